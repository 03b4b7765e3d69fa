package io.optembed.internal.program;

import java.util.function.UnaryOperator;

/** A scalar function of a program's columns, in the few operations that every solver, file and host knows. */
public sealed interface Formula permits Row, Formula.Sum, Formula.Product, Formula.Power, Formula.Call {
    double at(double[] columns);

    /** {@code scale * this + shift}. */
    default Formula scaled(double scale, double shift) {
        return new Sum(scale, this, 1, Row.constant(shift));
    }

    /** The same formula with each of its rows replaced. */
    default Formula withRows(UnaryOperator<Row> replace) {
        if (this instanceof Sum sum) {
            return new Sum(sum.a, sum.left.withRows(replace), sum.b, sum.right.withRows(replace));
        } else if (this instanceof Product product) {
            return new Product(product.left.withRows(replace), product.right.withRows(replace));
        } else if (this instanceof Power power) {
            return new Power(power.base.withRows(replace), power.exponent);
        } else if (this instanceof Call call) {
            return new Call(call.function, call.argument.withRows(replace));
        }
        return replace.apply((Row) this);
    }

    /** {@code a * left + b * right}. */
    record Sum(double a, Formula left, double b, Formula right) implements Formula {
        @Override
        public double at(double[] columns) {
            return a * left.at(columns) + b * right.at(columns);
        }
    }

    record Product(Formula left, Formula right) implements Formula {
        @Override
        public double at(double[] columns) {
            return left.at(columns) * right.at(columns);
        }
    }

    record Power(Formula base, double exponent) implements Formula {
        @Override
        public double at(double[] columns) {
            return Math.pow(base.at(columns), exponent);
        }
    }

    record Call(Function function, Formula argument) implements Formula {
        @Override
        public double at(double[] columns) {
            double value = argument.at(columns);
            return switch (function) {
                case EXP -> Math.exp(value);
                case LOG -> Math.log(value);
                case SIN -> Math.sin(value);
                case COS -> Math.cos(value);
            };
        }
    }

    enum Function {
        EXP,
        LOG,
        SIN,
        COS
    }
}
