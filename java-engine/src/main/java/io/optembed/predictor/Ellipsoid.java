package io.optembed.predictor;

import io.optembed.Embedding;
import io.optembed.Expression;
import java.util.ArrayList;
import java.util.List;

/**
 * Keeps each sample within a Mahalanobis distance of the data's mean: {@code |axes (x - center)| <= 1}.
 *
 * @param center the mean
 * @param axes a row for each direction in which the data varies
 * @param flats a row for each direction in which it does not; along these, {@code x} may not leave the center
 * @param reach how far the ellipsoid extends from the center in each feature
 */
public record Ellipsoid(Expression center, Expression axes, Expression flats, Expression reach) implements TrustRegion {
    /** A feature that those before it explain to this share of its spread counts as determined by them. */
    private static final double DEPENDENT = 1e-7;

    /** The least ellipsoid of the data's mean and covariance that holds the share {@code coverage} of its rows. */
    public static Ellipsoid fit(Expression data, double coverage) {
        Samples.require("A trust region", data);
        int width = data.shape()[1];
        // Measured from one sample, a feature that never changes has exactly no spread.
        Expression center = data.minus(data.get(0)).mean(0).plus(data.get(0));
        Expression offsets = data.minus(center);
        Expression spread = offsets.square().mean(0).sqrt();
        double[] spreads = spread.values();
        // Gram-Schmidt on the columns, which keeps track of the direction that gives each score.
        List<Expression> axes = new ArrayList<>();
        List<Expression> scores = new ArrayList<>();
        List<Expression> flats = new ArrayList<>();
        for (int j = 0; j < width; j++) {
            double[] unit = new double[width];
            unit[j] = spreads[j] == 0 ? 0 : 1 / spreads[j];
            Expression direction = Expression.vector(unit);
            Expression score = offsets.take(1, j).reshape(-1).times(unit[j]);
            for (int k = 0; k < axes.size(); k++) {
                Expression share = score.times(scores.get(k)).mean();
                direction = direction.minus(axes.get(k).times(share));
                score = score.minus(scores.get(k).times(share));
            }
            double rest = score.square().mean().sqrt().values()[0];
            if (rest > DEPENDENT) {
                axes.add(direction.dividedBy(rest));
                scores.add(score.dividedBy(rest));
            } else if (spreads[j] > 0) {
                flats.add(direction);
            }
        }
        Expression distances = scores.stream().map(Expression::square).reduce(Expression.constant(0), Expression::plus);
        double radius = Math.sqrt(Samples.covering(distances, coverage));
        return new Ellipsoid(
                center, rows(axes, width).dividedBy(radius > 0 ? radius : 1), rows(flats, width), spread.times(radius));
    }

    @Override
    public void restrict(Embedding into, Expression x) {
        Samples.confine(into, x, center.minus(reach), center.plus(reach));
        Expression offsets = x.minus(center);
        // With one axis the box is the whole ellipsoid, and the model stays linear.
        if (axes.shape()[0] > 1) {
            into.model()
                    .addConstraint(
                            offsets.matmul(axes.transpose()).square().sum(-1).atMost(1));
        }
        if (flats.size() > 0) {
            into.model().addConstraint(offsets.matmul(flats.transpose()).equalTo(0));
        }
    }

    private static Expression rows(List<Expression> rows, int width) {
        return rows.isEmpty() ? Expression.constant(new double[0], 0, width) : Expression.stack(rows, 0);
    }
}
