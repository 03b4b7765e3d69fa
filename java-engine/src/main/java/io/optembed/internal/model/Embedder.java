package io.optembed.internal.model;

import io.optembed.Embedding;
import io.optembed.Expression;
import io.optembed.Formulation;
import io.optembed.Model;
import io.optembed.Predictor;
import io.optembed.PredictorOptions;
import io.optembed.UnsupportedException;
import io.optembed.internal.expression.Node;
import io.optembed.internal.expression.Tape;
import io.optembed.internal.expression.Variable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;

/** Puts one predictor into a model, and records what that adds. Each inner predictor gets an embedder of its own. */
final class Embedder implements Embedding {
    private final DefaultModel model;
    private final PredictorOptions options;
    private final String name;
    private final List<Formulation> layers = new ArrayList<>();

    /** Whether the configuration chose this predictor or one around it; it is not applied again in there. */
    private final boolean replaced;

    private Embedder(DefaultModel model, PredictorOptions options, String name, boolean replaced) {
        this.model = model;
        this.options = options;
        this.name = name;
        this.replaced = replaced;
    }

    static DefaultFormulation embed(DefaultModel model, Predictor predictor, NodeArray x, PredictorOptions options) {
        return new Embedder(model, options, predictor.name(), false).formulate(predictor, x, true);
    }

    @Override
    public Expression add(Predictor predictor, Expression x) {
        DefaultFormulation layer = formulate(predictor, NodeArray.of(x), false);
        layers.add(layer);
        return layer.output();
    }

    @Override
    public Expression define(Expression value) {
        return options.reducedSpace() || options.grayBox() ? value : asVariables(NodeArray.of(value));
    }

    @Override
    public Predictor configured(Predictor predictor) {
        for (Map.Entry<String, Predictor> entry : options.config().entrySet()) {
            if (!replaced && entry.getKey().equalsIgnoreCase(predictor.name())) {
                return predictor instanceof Configurable own ? own.formulatedBy(entry.getValue()) : entry.getValue();
            }
        }
        return predictor;
    }

    @Override
    public Model model() {
        return model;
    }

    private DefaultFormulation formulate(Predictor predictor, NodeArray x, boolean outermost) {
        int firstVariable = model.variables.size();
        int firstConstraint = model.constraints.size();
        Predictor chosen = configured(predictor);
        Embedder inner = new Embedder(model, options, chosen.name(), replaced || !chosen.equals(predictor));
        NodeArray y = model.own(chosen.formulate(inner, x));
        if (options.grayBox() && outermost) {
            requireDerivatives(x, y);
        }
        y = NodeArray.of(chosen.hasReducedForm() ? inner.define(y) : inner.asVariables(y));
        List<Variable> added = model.variables.subList(firstVariable, model.variables.size());
        if (outermost && !options.reducedSpace() && !selectsOnly(y.node, added)) {
            y = model.define(inner.name, y);
        }
        return new DefaultFormulation(
                model,
                outermost ? predictor : chosen,
                options,
                x,
                y,
                List.copyOf(model.variables.subList(firstVariable, model.variables.size())),
                List.copyOf(model.constraints.subList(firstConstraint, model.constraints.size())),
                List.copyOf(inner.layers));
    }

    private NodeArray asVariables(NodeArray value) {
        return value.isConstant() || value.node.selectsVariables() ? value : model.define(name, value);
    }

    private static boolean selectsOnly(Node node, List<Variable> variables) {
        return node.selectsVariables()
                && Arrays.stream(node.variable() != null ? new Node[] {node} : node.inputs)
                        .allMatch(input -> variables.contains(input.variable()));
    }

    private void requireDerivatives(NodeArray x, NodeArray y) {
        Tape outside = Tape.defined(List.of(x.node));
        for (Node node : Tape.defined(List.of(y.node)).nodes) {
            if (node.operation.isDiscrete() && !outside.contains(node)) {
                throw new UnsupportedException(name + " cannot be a gray box: " + node.operation.description()
                        + " is discrete, so it has no derivatives for Ipopt to follow. Add it without gray_box.");
            }
        }
    }
}
