package io.optembed.internal.linalg;

import io.optembed.ModelException;
import java.util.Arrays;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** NumPy's rules for the shapes of row-major arrays. */
public final class Shapes {
    /** Above any model that could be solved, and below the point where index arithmetic overflows. */
    public static final int MAX_SIZE = 1 << 30;

    private Shapes() {}

    public static int size(int... shape) {
        double size = 1;
        for (int length : shape) {
            if (length < 0) {
                throw new ModelException("The shape " + text(shape) + " has a negative length; use 0 or more.");
            }
            size *= length;
        }
        if (size > MAX_SIZE) {
            throw new ModelException("The shape " + text(shape) + " has over " + MAX_SIZE + " elements; split it.");
        }
        return (int) size;
    }

    public static String text(int... shape) {
        String lengths = Arrays.stream(shape).mapToObj(Integer::toString).collect(Collectors.joining(", "));
        return "(" + lengths + (shape.length == 1 ? ",)" : ")");
    }

    /** The subscript of a flat position, such as {@code [1, 2]}; empty where the array has one element. */
    public static String subscript(int[] shape, int position) {
        if (size(shape) == 1) {
            return "";
        }
        int[] strides = strides(shape);
        return Arrays.toString(IntStream.range(0, shape.length)
                .map(axis -> position / strides[axis] % shape[axis])
                .toArray());
    }

    /** An axis counted from zero, given one that may count from the end. */
    public static int axis(int axis, int[] shape) {
        if (axis < -shape.length || axis >= shape.length) {
            throw new ModelException("Axis " + axis + " does not exist in an array of shape " + text(shape) + ".");
        }
        return axis < 0 ? axis + shape.length : axis;
    }

    public static int[] strides(int[] shape) {
        int[] strides = new int[shape.length];
        for (int axis = shape.length - 1, stride = 1; axis >= 0; stride *= shape[axis--]) {
            strides[axis] = stride;
        }
        return strides;
    }

    public static int[] join(int[] first, int... second) {
        return IntStream.concat(Arrays.stream(first), Arrays.stream(second)).toArray();
    }

    /** All but the last {@code count} lengths. */
    public static int[] leading(int[] shape, int count) {
        return Arrays.copyOf(shape, shape.length - count);
    }

    public static int[] trailing(int[] shape, int count) {
        return Arrays.copyOfRange(shape, shape.length - count, shape.length);
    }

    public static int[] broadcast(int[] a, int[] b) {
        int[] shape = new int[Math.max(a.length, b.length)];
        for (int back = 1; back <= shape.length; back++) {
            int left = back <= a.length ? a[a.length - back] : 1;
            int right = back <= b.length ? b[b.length - back] : 1;
            if (left != right && left != 1 && right != 1) {
                throw new ModelException("The shapes " + text(a) + " and " + text(b)
                        + " do not broadcast together; reshape or slice one of them.");
            }
            shape[shape.length - back] = left == 1 ? right : left;
        }
        return shape;
    }

    /** For each element of an array of shape {@code to}, its position in the array that is broadcast. */
    public static int[] broadcastPositions(int[] from, int[] to) {
        if (!Arrays.equals(broadcast(from, to), to)) {
            throw new ModelException("An array of shape " + text(from) + " does not broadcast to the shape " + text(to)
                    + "; give one value, or one for each element.");
        }
        int[] own = strides(from);
        int[] strides = new int[to.length];
        for (int back = 1; back <= from.length; back++) {
            strides[to.length - back] = from[from.length - back] == 1 ? 0 : own[from.length - back];
        }
        return positions(to, strides, 0);
    }

    /** The flat positions of a strided view, in row-major order. */
    public static int[] positions(int[] shape, int[] strides, int offset) {
        int[] positions = new int[size(shape)];
        if (positions.length == 0) {
            return positions;
        }
        positions[0] = offset;
        for (int axis = shape.length - 1, filled = 1; axis >= 0; filled *= shape[axis--]) {
            for (int k = filled; k < filled * shape[axis]; k++) {
                positions[k] = positions[k - filled] + strides[axis];
            }
        }
        return positions;
    }
}
