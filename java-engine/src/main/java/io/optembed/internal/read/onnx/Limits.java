package io.optembed.internal.read.onnx;

import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.internal.linalg.Shapes;
import java.util.Arrays;

/** Bounds on what a file may ask for without holding it. They lie above any network that could be optimized over. */
final class Limits {
    /** The elements of a declared input, or of an array that an operator makes from a shape. */
    static final int ELEMENTS = 1 << 25;

    static final int AXES = 32;
    static final int STEPS = 1_000_000;
    static final int TIME_STEPS = 10_000;

    /** Functions and branches inside one another. */
    static final int NESTING = 64;

    private Limits() {}

    /** Lengths from the file, once they are known to make an array of a sensible size. */
    static int[] shape(double... lengths) {
        if (lengths.length > AXES) {
            throw new ModelException("a shape has " + lengths.length + " axes, and the limit is " + AXES + ".");
        }
        if (Arrays.stream(lengths).anyMatch(length -> !(length >= 0))
                || Arrays.stream(lengths).reduce(1, (size, length) -> size * Math.max(length, 1)) > ELEMENTS) {
            throw new ModelException("the shape "
                    + Arrays.toString(Arrays.stream(lengths)
                            .mapToLong(length -> (long) length)
                            .toArray())
                    + " is absurd; no length may be negative, and the limit is " + ELEMENTS + " elements.");
        }
        return Arrays.stream(lengths).mapToInt(length -> (int) length).toArray();
    }

    static int[] shape(int... lengths) {
        return shape(Arrays.stream(lengths).asDoubleStream().toArray());
    }

    /** How many elements all the steps of a graph may make together, from an input of a given size. */
    static long allowance(Network network, long inputSize) {
        long stored = network.steps().stream()
                .flatMap(step -> step.attributes().stream())
                .mapToLong(attribute -> attribute.numbers().data().size())
                .sum();
        return (1 << 22) + 100 * stored + 10_000 * inputSize;
    }

    /** The shape that arrays broadcast to. */
    static int[] broadcast(Expression... arrays) {
        int[] shape = Arrays.stream(arrays).map(Expression::shape).reduce(new int[0], Shapes::broadcast);
        return Arrays.stream(arrays).anyMatch(array -> Arrays.equals(array.shape(), shape)) ? shape : shape(shape);
    }
}
