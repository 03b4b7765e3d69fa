package io.optembed.internal.read.onnx;

import io.optembed.Expression;
import io.optembed.UnsupportedException;
import io.optembed.internal.linalg.Shapes;
import java.util.Arrays;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.IntStream;

/** Nearest and linear interpolation, which is a sparse matrix along each axis. */
final class Resizing {
    private Resizing() {}

    static void register(Operators table) {
        table.add("Resize", Resizing::resize);
        table.add("Upsample", Resizing::resize);
        table.fix(input -> input > 0, "Resize", "Upsample");
    }

    private static Expression resize(Operands op) {
        op.ignore("cubic_coeff_a", "exclude_outside", "extrapolation_value"); // For modes that are refused.
        if (op.flag("antialias", false)
                || !op.text("keep_aspect_ratio_policy", "stretch").equals("stretch")) {
            throw new UnsupportedException("antialias or keep_aspect_ratio_policy");
        }
        Expression x = op.input(0);
        boolean old = op.opset() < 11;
        double[] scales = op.numbers("scales", old ? 1 : 2, new double[0]);
        boolean sized = op.has(3) && scales.length == 0;
        int[] axes = op.has("axes") ? op.ints("axes") : Arrayed.range(0, Arrayed.rank(x));
        String mode = op.text("mode", "nearest");
        String coordinates = op.text("coordinate_transformation_mode", old ? "asymmetric" : "half_pixel");
        String rounding = op.text("nearest_mode", "round_prefer_floor");
        for (int k = 0; k < axes.length; k++) {
            int axis = Shapes.axis(axes[k], x.shape());
            int from = Arrayed.length(x, axis);
            double scale = sized ? op.numbers(3)[k] / from : scales[k];
            double wanted = sized ? op.numbers(3)[k] : Math.floor((float) (from * scale));
            int to = Limits.shape(wanted, (double) x.size() / from)[0];
            double[] at = IntStream.range(0, to)
                    .mapToDouble(i -> Math.max(0, Math.min(from - 1, source(coordinates, i, scale, from, to))))
                    .toArray();
            x = switch (mode) {
                case "nearest" -> x.take(axis, rounded(at, old ? (scale < 1 ? "ceil" : "floor") : rounding));
                case "linear", "bilinear" -> {
                    Expression share = Arrayed.alignedAt(Arrayed.generate(new int[] {to}, i -> at[i] % 1), axis, x);
                    Expression below = x.take(axis, rounded(at, "floor"));
                    yield below.plus(
                            x.take(axis, rounded(at, "ceil")).minus(below).times(share));
                }
                default -> throw Operands.unsupported("mode", mode);
            };
        }
        return x;
    }

    /** Where an element of the output lies among those of the input. */
    private static double source(String coordinates, int i, double scale, int from, int to) {
        double centred = (i + 0.5) / scale - 0.5;
        double exact = switch (coordinates) {
            case "half_pixel" -> centred;
            case "half_pixel_symmetric" -> centred + from / 2.0 * (1 - to / (scale * from));
            case "pytorch_half_pixel" -> to > 1 ? centred : 0;
            case "tf_half_pixel_for_nn" -> centred + 0.5;
            case "asymmetric" -> i / scale;
            case "align_corners" -> {
                if (Math.abs(scale * from - to) > 1e-4) {
                    // The standard and onnxruntime disagree on this.
                    throw new UnsupportedException("align_corners with a scale that gives no whole size");
                }
                yield to > 1 ? i * (from - 1.0) / (to - 1) : 0;
            }
            default -> throw Operands.unsupported("coordinate_transformation_mode", coordinates);
        };
        // Scales are floats, so what is meant to be a whole or a half number can miss it slightly.
        double half = Math.rint(2 * exact) / 2;
        return Math.abs(exact - half) < 1e-6 ? half : exact;
    }

    private static int[] rounded(double[] positions, String rule) {
        DoubleUnaryOperator rounding = switch (rule) {
            case "floor" -> Math::floor;
            case "ceil" -> Math::ceil;
            case "round_prefer_floor" -> position -> Math.ceil(position - 0.5);
            case "round_prefer_ceil" -> position -> Math.floor(position + 0.5);
            default -> throw Operands.unsupported("nearest_mode", rule);
        };
        return Arrayed.ints(Arrays.stream(positions).map(rounding).toArray());
    }
}
