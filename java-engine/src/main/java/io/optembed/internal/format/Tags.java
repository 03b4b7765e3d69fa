package io.optembed.internal.format;

import static java.util.Map.entry;

import io.optembed.ModelException;
import io.optembed.internal.curve.CosineOfRoot;
import io.optembed.internal.curve.Elu;
import io.optembed.internal.curve.ErrorFunction;
import io.optembed.internal.curve.Exp;
import io.optembed.internal.curve.Gelu;
import io.optembed.internal.curve.GuardedRoot;
import io.optembed.internal.curve.HyperbolicTangent;
import io.optembed.internal.curve.Log;
import io.optembed.internal.curve.Logistic;
import io.optembed.internal.curve.MaternDecay;
import io.optembed.internal.curve.NormalCdf;
import io.optembed.internal.curve.Power;
import io.optembed.internal.curve.Silu;
import io.optembed.internal.curve.Sine;
import io.optembed.internal.curve.Softplus;
import io.optembed.internal.curve.TanhGelu;
import io.optembed.internal.estimator.Categories;
import io.optembed.internal.estimator.Distances;
import io.optembed.internal.estimator.Monomials;
import io.optembed.internal.estimator.Probit;
import io.optembed.internal.estimator.Tabular;
import io.optembed.internal.expression.Constant;
import io.optembed.internal.expression.Dense;
import io.optembed.internal.expression.Elementwise;
import io.optembed.internal.expression.FloatRounding;
import io.optembed.internal.expression.Linear;
import io.optembed.internal.expression.Maximum;
import io.optembed.internal.expression.Oracle;
import io.optembed.internal.expression.Product;
import io.optembed.internal.expression.Relu;
import io.optembed.internal.expression.Scaling;
import io.optembed.internal.expression.Softmax;
import io.optembed.internal.kernel.KernelMark;
import io.optembed.internal.kernel.SquaredDistances;
import io.optembed.internal.linalg.Matrix;
import io.optembed.internal.model.Call;
import io.optembed.internal.model.DefaultChoice;
import io.optembed.internal.model.DefaultSolution;
import io.optembed.internal.model.Unsaved;
import io.optembed.internal.read.onnx.OnnxModel;
import io.optembed.internal.rewrite.Indicator;
import io.optembed.internal.tree.Argmax;
import io.optembed.internal.tree.Forest;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * The tag under which each type is saved. A tag is part of the file format and never changes. A public predictor's is its
 * own name, which a release fixes. Every other type has a line here, whatever its class comes to be called.
 */
final class Tags {
    private static final String API = "io.optembed.";
    private static final String PUBLIC = "predictor.";

    private static final Map<String, Class<?>> TYPES = Map.ofEntries(
            entry("Node", Stored.OfNode.class),
            entry("Expression", Stored.OfExpression.class),
            entry("Variables", Stored.OfVariables.class),
            entry("Constraints", Stored.OfConstraints.class),
            entry("Formulation", Stored.OfFormulation.class),
            entry("Model", Stored.OfModel.class),
            entry("ExtendedModel", Stored.OfExtendedModel.class),
            entry("Parameter", Stored.OfParameter.class),
            entry("Choice", DefaultChoice.class),
            entry("Indicator", Indicator.class),
            entry("model.DefaultSolution", Stored.OfSolution.class),
            entry("ExtendedSolution", DefaultSolution.class),
            entry("curve.CosineOfRoot", CosineOfRoot.class),
            entry("curve.ErrorFunction", ErrorFunction.class),
            entry("curve.Exp", Exp.class),
            entry("curve.ExpRamp", Elu.class),
            entry("curve.GaussianGate", Gelu.class),
            entry("curve.GuardedRoot", GuardedRoot.class),
            entry("curve.HyperbolicTangent", HyperbolicTangent.class),
            entry("curve.Log", Log.class),
            entry("curve.Logistic", Logistic.class),
            entry("curve.LogisticGate", Silu.class),
            entry("curve.MaternDecay", MaternDecay.class),
            entry("curve.NormalShare", NormalCdf.class),
            entry("curve.Power", Power.class),
            entry("curve.Sine", Sine.class),
            entry("curve.SoftRamp", Softplus.class),
            entry("curve.TanhGate", TanhGelu.class),
            entry("estimator.Categories", Categories.class),
            entry("estimator.Distances", Distances.class),
            entry("estimator.Monomials", Monomials.class),
            entry("estimator.Probit", Probit.class),
            entry("estimator.Tabular", Tabular.class),
            entry("expression.Constant", Constant.class),
            entry("expression.Dense", Dense.class),
            entry("expression.Elementwise", Elementwise.class),
            entry("expression.FloatRounding", FloatRounding.class),
            entry("expression.Hinge", Relu.class),
            entry("expression.Linear", Linear.class),
            entry("expression.Maximum", Maximum.class),
            entry("expression.Oracle", Oracle.class),
            entry("expression.Product", Product.class),
            entry("expression.Scaling", Scaling.class),
            entry("expression.Softmax", Softmax.class),
            entry("KernelMark", KernelMark.class),
            entry("kernel.SquaredDistances", SquaredDistances.class),
            entry("linalg.Matrix$Sparse", Matrix.Sparse.class),
            entry("model.Call", Call.class),
            entry("model.Call$Input", Call.Input.class),
            entry("model.Unsaved", Unsaved.class),
            entry("read.onnx.OnnxModel", OnnxModel.class),
            entry("tree.Forest", Forest.class),
            entry("tree.Winner", Argmax.class));
    private static final Map<Class<?>, String> TAGS =
            TYPES.entrySet().stream().collect(Collectors.toMap(Map.Entry::getValue, Map.Entry::getKey));

    private Tags() {}

    static String of(Class<?> type) {
        return type.getName().startsWith(API + PUBLIC)
                ? type.getName().substring(API.length())
                : Objects.requireNonNull(TAGS.get(type), () -> type.getName() + " has no line in Tags");
    }

    static Class<?> type(String tag) {
        Class<?> type = tag.startsWith(PUBLIC) ? named(API + tag) : TYPES.get(tag);
        if (type == null) {
            throw new ModelException(
                    String.format("the type \"%.80s\" is unknown, perhaps one of a newer OptEmbed", tag));
        }
        return type;
    }

    /** No code of the class runs before it is known to be one of our records. */
    private static @Nullable Class<?> named(String name) {
        try {
            Class<?> type = Class.forName(name, false, Tags.class.getClassLoader());
            return Types.needsTag(type) ? type : null;
        } catch (ClassNotFoundException | NoClassDefFoundError unknown) {
            return null;
        }
    }
}
