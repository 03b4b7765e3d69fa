package io.optembed.internal.read.onnx;

import io.optembed.Expression;
import io.optembed.internal.expression.FloatRounding;
import io.optembed.internal.model.NodeArray;

/** A value in the graph. Its type decides how constants are rounded; what depends on the input is rounded only on its way to a tree. */
public record Tensor(DataType type, Expression data) {
    static Tensor of(DataType type, double... values) {
        return new Tensor(type, NodeArray.constant(values, values.length));
    }

    /** Rounded, if its type is float32. */
    Tensor asFloatsHoldIt() {
        return type == DataType.FLOAT ? new Tensor(type, NodeArray.of(data).apply(new FloatRounding())) : this;
    }

    /** A constant as its type would hold it. */
    Tensor rounded() {
        return data.isConstant() ? new Tensor(type, Arrayed.map(data, type::round)) : this;
    }
}
