package io.optembed.predictor;

import io.optembed.Expression;
import io.optembed.ModelException;
import io.optembed.internal.curve.CosineOfRoot;
import io.optembed.internal.curve.MaternDecay;
import io.optembed.internal.kernel.SquaredDistances;
import io.optembed.internal.linalg.Shapes;

/**
 * A covariance function {@code k(x, p)}. Below, {@code r} is the distance in units of the length scales: one number, or
 * one for each feature. An infinite length scale leaves its feature out.
 */
public interface Kernel {
    /** {@code k(x, p)} for each row {@code p} of a constant matrix, in place of the last axis of {@code x}. */
    Expression between(Expression x, Expression points);

    /** {@code k(x, x)}, in a shape that broadcasts to that of {@code x} without its last axis. By default 1. */
    default Expression diagonal(Expression x) {
        return Expression.constant(1);
    }

    /** The sum of two kernels. */
    default Kernel plus(Kernel other) {
        return new Sum(this, other);
    }

    /** The product of two kernels. */
    default Kernel times(Kernel other) {
        return new Product(this, other);
    }

    /**
     * The same covariance everywhere.
     *
     * @param value that covariance
     */
    record Constant(double value) implements Kernel {
        @Override
        public Expression between(Expression x, Expression points) {
            return diagonal(x).broadcastTo(Shapes.join(Shapes.leading(x.shape(), 1), points.shape()[0]));
        }

        @Override
        public Expression diagonal(Expression x) {
            return Expression.constant(value);
        }
    }

    /**
     * Noise, which adds to each point's own variance only.
     *
     * @param variance that of the noise
     */
    record White(double variance) implements Kernel {
        @Override
        public Expression between(Expression x, Expression points) {
            return new Constant(0).between(x, points);
        }

        @Override
        public Expression diagonal(Expression x) {
            return Expression.constant(variance);
        }
    }

    /**
     * {@code exp(-r^2 / 2)}.
     *
     * @param lengthScales the units of distance
     */
    record RBF(Expression lengthScales) implements Kernel {
        /** Checks the length scales. */
        public RBF {
            positive("A length scale", lengthScales.values());
        }

        @Override
        public Expression between(Expression x, Expression points) {
            return SquaredDistances.of(x, points, lengthScales).times(-0.5).exp();
        }
    }

    /**
     * The Matern kernel. Global solvers and files take it where {@code nu} is 0.5, 1.5, 2.5 or infinite.
     *
     * @param lengthScales the units of distance
     * @param nu the smoothness
     */
    record Matern(Expression lengthScales, double nu) implements Kernel {
        /** Checks the parameters. */
        public Matern {
            positive("A length scale", lengthScales.values());
            positive("The nu of a Matern kernel", nu);
        }

        @Override
        public Expression between(Expression x, Expression points) {
            return Double.isInfinite(nu)
                    ? new RBF(lengthScales).between(x, points)
                    : SquaredDistances.of(x, points, lengthScales).apply(new MaternDecay(nu));
        }
    }

    /**
     * {@code (1 + r^2 / (2 alpha))^-alpha}.
     *
     * @param lengthScales the units of distance
     * @param alpha the shape of the mixture of scales
     */
    record RationalQuadratic(Expression lengthScales, double alpha) implements Kernel {
        /** Checks the parameters. */
        public RationalQuadratic {
            positive("A length scale", lengthScales.values());
            positive("The alpha of a rational quadratic kernel", alpha);
        }

        @Override
        public Expression between(Expression x, Expression points) {
            return SquaredDistances.of(x, points, lengthScales)
                    .dividedBy(2 * alpha)
                    .plus(1)
                    .pow(-alpha);
        }
    }

    /**
     * {@code exp(-2 (sin(pi r) / lengthScale)^2)}.
     *
     * @param periods the units of distance
     * @param lengthScale how slowly it falls within a period
     */
    record Periodic(Expression periods, double lengthScale) implements Kernel {
        /** Checks the parameters. */
        public Periodic {
            positive("A period", periods.values());
            positive("A length scale", lengthScale);
        }

        @Override
        public Expression between(Expression x, Expression points) {
            Expression cosine = SquaredDistances.of(x, points, periods.dividedBy(2 * Math.PI))
                    .apply(new CosineOfRoot());
            return cosine.minus(1).dividedBy(lengthScale * lengthScale).exp();
        }
    }

    /**
     * {@code sum(weights * x * p) + offset}.
     *
     * @param weights one number, or one for each feature
     * @param offset the variance of the intercept
     */
    record DotProduct(Expression weights, double offset) implements Kernel {
        @Override
        public Expression between(Expression x, Expression points) {
            return x.matmul(points.times(weights).transpose()).plus(offset);
        }

        @Override
        public Expression diagonal(Expression x) {
            return x.square().times(weights).sum(-1).plus(offset);
        }
    }

    /**
     * The sum of two kernels.
     *
     * @param left one term
     * @param right the other
     */
    record Sum(Kernel left, Kernel right) implements Kernel {
        @Override
        public Expression between(Expression x, Expression points) {
            return left.between(x, points).plus(right.between(x, points));
        }

        @Override
        public Expression diagonal(Expression x) {
            return left.diagonal(x).plus(right.diagonal(x));
        }
    }

    /**
     * The product of two kernels.
     *
     * @param left one factor
     * @param right the other
     */
    record Product(Kernel left, Kernel right) implements Kernel {
        @Override
        public Expression between(Expression x, Expression points) {
            return left.between(x, points).times(right.between(x, points));
        }

        @Override
        public Expression diagonal(Expression x) {
            return left.diagonal(x).times(right.diagonal(x));
        }
    }

    /**
     * A kernel to a fixed power.
     *
     * @param base the kernel
     * @param exponent the power
     */
    record Power(Kernel base, double exponent) implements Kernel {
        @Override
        public Expression between(Expression x, Expression points) {
            return base.between(x, points).pow(exponent);
        }

        @Override
        public Expression diagonal(Expression x) {
            return base.diagonal(x).pow(exponent);
        }
    }

    private static void positive(String what, double... values) {
        for (double value : values) {
            if (!(value > 0)) {
                throw new ModelException(what + " is " + value + "; give a positive number.");
            }
        }
    }
}
