package io.optembed.internal.model;

import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.internal.expression.Terms;
import io.optembed.internal.linalg.Shapes;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;

/** Operations that rearrange, join or reduce the axes of arrays. */
public final class Axes {
    private Axes() {}

    static NodeArray reshape(NodeArray x, int[] wanted) {
        int[] known = Arrays.stream(wanted).filter(length -> length != -1).toArray();
        int size = Shapes.size(known);
        boolean fits = known.length == wanted.length
                ? size == x.size()
                : known.length + 1 == wanted.length && size > 0 && x.size() % size == 0;
        if (!fits) {
            throw new ModelException("An array of shape " + Shapes.text(x.shape) + " cannot take the shape "
                    + Shapes.text(wanted) + "; the lengths must multiply to " + x.size() + ".");
        }
        return x.with(
                x.node,
                Arrays.stream(wanted)
                        .map(length -> length == -1 ? x.size() / size : length)
                        .toArray());
    }

    static NodeArray transpose(NodeArray x, int[] axes) {
        int rank = x.shape.length;
        int[] order = axes.length == 0
                ? IntStream.range(0, rank).map(k -> rank - 1 - k).toArray()
                : distinct(axes, x.shape);
        if (order.length != rank) {
            throw new ModelException("The axes " + Shapes.text(axes) + " do not reorder the shape "
                    + Shapes.text(x.shape) + "; name each axis once.");
        }
        int[] shape = pick(x.shape, order);
        return x.gather(Shapes.positions(shape, pick(Shapes.strides(x.shape), order), 0), shape);
    }

    /** Exchanges two axes. */
    public static NodeArray swap(NodeArray x, int first, int second) {
        int a = Shapes.axis(first, x.shape);
        int b = Shapes.axis(second, x.shape);
        return a == b
                ? x
                : transpose(
                        x,
                        IntStream.range(0, x.shape.length)
                                .map(k -> k == a ? b : k == b ? a : k)
                                .toArray());
    }

    static NodeArray take(NodeArray x, int givenAxis, int[] indices) {
        int axis = Shapes.axis(givenAxis, x.shape);
        int length = x.shape[axis];
        for (int index : indices) {
            if (index < -length || index >= length) {
                throw new ModelException("The index " + index + " lies outside axis " + axis + " of an array of shape "
                        + Shapes.text(x.shape) + ".");
            }
        }
        int inner = Shapes.strides(x.shape)[axis];
        int[] shape = x.shape();
        shape[axis] = indices.length;
        int[] positions = new int[Shapes.size(shape)];
        Arrays.setAll(
                positions,
                k -> (k / inner / indices.length * length + Math.floorMod(indices[k / inner % indices.length], length))
                                * inner
                        + k % inner);
        return x.gather(positions, shape);
    }

    static NodeArray sum(NodeArray x, int[] axes) {
        int[] summed = axes.length == 0 ? IntStream.range(0, x.shape.length).toArray() : distinct(axes, x.shape);
        int[] kept = IntStream.range(0, x.shape.length)
                .filter(axis -> Arrays.stream(summed).noneMatch(other -> other == axis))
                .toArray();
        int[] strides = Shapes.strides(x.shape);
        int[] firsts = Shapes.positions(pick(x.shape, kept), pick(strides, kept), 0);
        int[] steps = Shapes.positions(pick(x.shape, summed), pick(strides, summed), 0);
        Terms terms = new Terms(firsts.length);
        for (int first : firsts) {
            for (int step : steps) {
                terms.add(1, x.node, first + step);
            }
            terms.endRow();
        }
        return x.with(terms.build(), pick(x.shape, kept));
    }

    /** A tournament of pairs, so that the depth grows with the logarithm of the length. */
    static Expression max(NodeArray x, int givenAxis) {
        int axis = Shapes.axis(givenAxis, x.shape);
        if (x.shape[axis] == 0) {
            throw new ModelException(
                    "Axis " + axis + " of the shape " + Shapes.text(x.shape) + " is empty, and has no maximum.");
        }
        Expression left = x;
        for (int length = x.shape[axis]; length > 1; length -= length / 2) {
            int half = length / 2;
            Expression winners = left.slice(axis, 0, half).max(left.slice(axis, half, 2 * half));
            left = concatenate(List.of(winners, left.slice(axis, 2 * half, length)), axis);
        }
        return left.sum(axis);
    }

    public static NodeArray concatenate(List<Expression> parts, int givenAxis) {
        if (parts.isEmpty()) {
            throw new ModelException("There are no arrays to join; give at least one.");
        }
        List<NodeArray> arrays = parts.stream().map(NodeArray::of).toList();
        int[] shape = arrays.get(0).shape();
        int axis = Shapes.axis(givenAxis, shape);
        boolean numeric = arrays.stream().allMatch(NodeArray::isConstant);
        shape[axis] = 0;
        for (NodeArray part : arrays) {
            if (part.shape.length != shape.length
                    || IntStream.range(0, shape.length).anyMatch(k -> k != axis && part.shape[k] != shape[k])) {
                throw new ModelException(
                        "Arrays of the shapes " + Shapes.text(arrays.get(0).shape) + " and " + Shapes.text(part.shape)
                                + " cannot be joined along axis " + axis + "; their other lengths must agree.");
            }
            shape[axis] += (numeric ? part : part.requireFinite("A number among expressions")).shape[axis];
        }
        Terms terms = new Terms(Shapes.size(shape));
        int outer = Shapes.size(Arrays.copyOf(shape, axis));
        for (int slab = 0; slab < outer; slab++) {
            for (NodeArray part : arrays) {
                for (int length = part.size() / outer, k = slab * length; k < (slab + 1) * length; k++) {
                    terms.add(1, part.node, k).endRow();
                }
            }
        }
        return new NodeArray(NodeArray.owner(arrays), terms.build(), shape);
    }

    public static NodeArray stack(List<Expression> parts, int axis) {
        return concatenate(parts.stream().map(part -> withNewAxis(part, axis)).toList(), axis);
    }

    /** Inserts an axis of length 1. */
    public static Expression withNewAxis(Expression x, int givenAxis) {
        int[] shape = x.shape();
        int axis = Shapes.axis(givenAxis, Shapes.join(shape, 1));
        return x.reshape(
                Shapes.join(Shapes.join(Arrays.copyOf(shape, axis), 1), Shapes.trailing(shape, shape.length - axis)));
    }

    private static int[] distinct(int[] axes, int[] shape) {
        int[] result = Arrays.stream(axes)
                .map(axis -> Shapes.axis(axis, shape))
                .distinct()
                .toArray();
        if (result.length != axes.length) {
            throw new ModelException("The axes " + Shapes.text(axes) + " repeat an axis; name each once.");
        }
        return result;
    }

    private static int[] pick(int[] values, int[] positions) {
        return Arrays.stream(positions).map(position -> values[position]).toArray();
    }
}
