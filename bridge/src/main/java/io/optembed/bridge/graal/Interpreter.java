package io.optembed.bridge.graal;

import io.optembed.ModelException;
import io.optembed.SolverException;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Objects;
import java.util.concurrent.CancellationException;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.graalvm.polyglot.Context;
import org.graalvm.polyglot.Engine;
import org.graalvm.polyglot.HostAccess;
import org.graalvm.polyglot.PolyglotException;
import org.graalvm.polyglot.Value;
import org.graalvm.polyglot.proxy.ProxyArray;
import org.jspecify.annotations.Nullable;

/** One Python context with the user's source in it. All of them share an engine, so that only the first starts slowly. */
final class Interpreter {
    private static @Nullable Engine engine;

    private final Context context;
    private final Value adapter;
    private volatile boolean closed;

    private Interpreter(Context context, String source) {
        this.context = context;
        context.eval("python", adapterSource());
        this.adapter = context.eval("python", "Adapter").execute(source);
    }

    static Interpreter start(String source, Consumer<Context.Builder> grants) {
        Context.Builder builder = Context.newBuilder("python")
                .engine(engine())
                .allowHostAccess(HostAccess.NONE)
                .in(InputStream.nullInputStream());
        grants.accept(builder);
        Context context = builder.build();
        try {
            Interpreter interpreter = new Interpreter(context, source);
            interpreter.invoke("The Python source", "load");
            return interpreter;
        } catch (RuntimeException e) {
            context.close(true);
            throw e;
        }
    }

    boolean defines(String function) {
        return adapter.invokeMember("defines", function).asBoolean();
    }

    /** A number or a flat list comes back as one row. */
    double[][] call(String function, double[]... vectors) {
        Stream<Object> lists = Arrays.stream(vectors)
                .map(vector ->
                        ProxyArray.fromArray(Arrays.stream(vector).boxed().toArray()));
        return invoke(
                "Python's " + function,
                "call",
                Stream.concat(Stream.of(function), lists).toArray());
    }

    void close() {
        closed = true;
        context.close(true);
    }

    private synchronized double[][] invoke(String subject, String method, Object... arguments) {
        if (closed) {
            throw new ModelException(
                    "This GraalPy gray box is closed; close it only when its models are no longer needed.");
        }
        try {
            Value result = adapter.invokeMember(method, arguments);
            if (result.isString()) {
                throw new ModelException(
                        subject + " raised an error:\n" + result.asString().stripTrailing());
            }
            return result.as(double[][].class);
        } catch (PolyglotException e) {
            if (e.isCancelled() || e.isInterrupted()) {
                throw new CancellationException(subject + " was stopped.");
            }
            throw new ModelException(subject + " failed: " + e.getMessage(), e);
        }
    }

    private static synchronized Engine engine() {
        if (engine == null) {
            // A stock JDK has no compiler for guest code, which is expected here.
            Engine created = Engine.newBuilder()
                    .option("engine.WarnInterpreterOnly", "false")
                    .build();
            if (!created.getLanguages().containsKey("python")) {
                created.close();
                throw new SolverException(
                        "GraalPy is not on the class path; add the dependency org.graalvm.polyglot:python, of type pom.");
            }
            engine = created;
        }
        return engine;
    }

    private static String adapterSource() {
        try (InputStream in = Objects.requireNonNull(Interpreter.class.getResourceAsStream("adapter.py"))) {
            return new String(in.readAllBytes(), StandardCharsets.UTF_8);
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
