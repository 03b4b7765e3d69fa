package io.optembed.predictor;

import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.internal.linalg.Shapes;
import java.util.Arrays;
import java.util.List;

/**
 * How a kernel slides over the last axes of an array. Each component has an entry for each of those axes.
 *
 * @param kernel the number of taps
 * @param stride the step from one placement to the next
 * @param dilation the step from one tap to the next
 * @param before the padding at the start
 * @param after the padding at the end
 * @param ceilMode whether a last placement may overhang the padding, as long as it starts before that
 */
public record Window(int[] kernel, int[] stride, int[] dilation, int[] before, int[] after, boolean ceilMode) {
    /** Checks and copies the entries. */
    public Window {
        int rank = kernel.length;
        kernel = checked("kernel size", kernel, rank, 1);
        stride = checked("stride", stride, rank, 1);
        dilation = checked("dilation", dilation, rank, 1);
        before = checked("padding", before, rank, 0);
        after = checked("padding", after, rank, 0);
    }

    /** With a stride and a dilation of 1, and no padding. */
    public static Window of(int... kernel) {
        int[] ones = Arrays.stream(kernel).map(length -> 1).toArray();
        return new Window(kernel, ones, ones, new int[kernel.length], new int[kernel.length], false);
    }

    /** With other strides. */
    public Window withStride(int... steps) {
        return new Window(kernel, steps, dilation, before, after, ceilMode);
    }

    /** With the same padding at both ends of each axis. */
    public Window withPadding(int... widths) {
        return new Window(kernel, stride, dilation, widths, widths, ceilMode);
    }

    int rank() {
        return kernel.length;
    }

    /** The lengths of the axes of {@code x} that it slides over. */
    int[] extent(String layer, Expression x) {
        Inputs.requireAxes(layer, rank(), x);
        return Shapes.trailing(x.shape(), rank());
    }

    /** The number of placements along each axis. */
    int[] placements(int[] extent) {
        int[] counts = new int[rank()];
        for (int axis = 0; axis < counts.length; axis++) {
            long room = (long) extent[axis] + before[axis] + after[axis] - span(axis);
            long last = Math.floorDiv(room, stride[axis]);
            if (ceilMode && room % stride[axis] != 0 && (last + 1) * stride[axis] < extent[axis] + before[axis]) {
                last++;
            }
            if (last < 0 || last >= Shapes.MAX_SIZE) {
                throw new ModelException("A kernel of size " + Shapes.text(kernel) + " does not fit an input of size "
                        + Shapes.text(extent) + "; check the shape of x, the padding and the dilation.");
            }
            counts[axis] = (int) last + 1;
        }
        return counts;
    }

    long span(int axis) {
        return (kernel[axis] - 1L) * dilation[axis] + 1;
    }

    /** For each placement, the flat position under each tap, or -1 where that lies outside the input. */
    int[][] taps(int[] extent, int[] placements) {
        int[][] taps = new int[Shapes.size(placements)][Shapes.size(kernel)];
        int[] placementStrides = Shapes.strides(placements);
        int[] kernelStrides = Shapes.strides(kernel);
        for (int p = 0; p < taps.length; p++) {
            for (int k = 0; k < taps[p].length; k++) {
                int position = 0;
                for (int axis = 0; axis < rank() && position >= 0; axis++) {
                    long at = (long) (p / placementStrides[axis] % placements[axis]) * stride[axis]
                            + (long) (k / kernelStrides[axis] % kernel[axis]) * dilation[axis]
                            - before[axis];
                    position = at < 0 || at >= extent[axis] ? -1 : position * extent[axis] + (int) at;
                }
                taps[p][k] = position;
            }
        }
        return taps;
    }

    /** For each placement, the positions that it covers inside the input. */
    List<int[]> covered(int[] extent, int[] placements) {
        return Arrays.stream(taps(extent, placements))
                .map(taps -> Arrays.stream(taps).filter(tap -> tap >= 0).toArray())
                .toList();
    }

    private static int[] checked(String what, int[] values, int rank, int least) {
        if (rank == 0 || values.length != rank || Arrays.stream(values).anyMatch(value -> value < least)) {
            throw new ModelException("The " + what + " is " + Shapes.text(values) + "; give a whole number of " + least
                    + " or more for each axis of the kernel.");
        }
        return values.clone();
    }
}
