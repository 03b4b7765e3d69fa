package io.optembed.internal.read.onnx;

import io.optembed.Expression;
import io.optembed.internal.model.NodeArray;

/** A value in the graph. Its type decides how constants are rounded; what depends on the input is never rounded. */
public record Tensor(DataType type, Expression data) {
    static Tensor of(DataType type, double... values) {
        return new Tensor(type, NodeArray.constant(values, values.length));
    }

    /** A constant as its type would hold it. */
    Tensor rounded() {
        return data.isConstant() ? new Tensor(type, Arrayed.map(data, type::round)) : this;
    }
}
