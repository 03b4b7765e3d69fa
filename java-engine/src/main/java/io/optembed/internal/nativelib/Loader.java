package io.optembed.internal.nativelib;

import com.sun.jna.FunctionMapper;
import com.sun.jna.NativeLibrary;
import io.optembed.SolverException;
import java.io.File;
import java.lang.ref.Reference;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Opens a native library: by the user's setting alone if there is one, else from a wheel, a jar, then the system. */
public final class Loader {
    /** SciPy's build of OpenBLAS puts a prefix on every symbol. */
    private static final FunctionMapper SYMBOLS = (handle, method) ->
            Loaded.exports(handle, method.getName()) || !Loaded.exports(handle, "scipy_" + method.getName())
                    ? method.getName()
                    : "scipy_" + method.getName();

    private static final Map<String, Object> OPTIONS = Map.of(
            com.sun.jna.Library.OPTION_OPEN_FLAGS,
            NativeSystem.THIS.openFlags(),
            com.sun.jna.Library.OPTION_STRING_ENCODING,
            "UTF-8",
            com.sun.jna.Library.OPTION_FUNCTION_MAPPER,
            SYMBOLS);

    /** A line of the system's error that begins with a file's name. The rest of it is in the user's language. */
    private static final Pattern MISSING = Pattern.compile("(?m)^(lib[^/\\s:]+\\.so[.\\d]*): ");

    @SuppressWarnings("UnusedVariable") // JNA closes a library that nothing holds.
    private static final List<NativeLibrary> BORROWED = borrow();

    private final Library library;
    private final Function<NativeLibrary, String> bind;
    private final List<String> tried = new ArrayList<>();
    private final Discovery discovery;

    private Loader(Library library, Function<NativeLibrary, String> bind) {
        this.library = library;
        this.bind = bind;
        discovery = new Discovery(library, NativeSystem.THIS, tried::add);
    }

    /**
     * Opens the first candidate that {@code bind} accepts.
     *
     * @param bind binds a candidate and returns its version, or throws {@link UnsatisfiedLinkError} to refuse it
     * @throws SolverException with every place tried, if there is none
     */
    public static Loaded load(Library library, Function<NativeLibrary, String> bind) {
        Loader loader = new Loader(library, bind);
        return library.setting().isEmpty() ? loader.fromAnywhere() : loader.fromSetting(library.setting());
    }

    private Loaded fromSetting(String setting) {
        return open(setting.equalsIgnoreCase("jar") ? inJar() : discovery.inSetting(new File(setting)))
                .orElseThrow(() -> failure("Correct or remove the setting %s (system property %s), which is '%s'."
                        .formatted(library.variable(), library.property(), setting)));
    }

    private Loaded fromAnywhere() {
        String packages = System.getProperty(library.property() + ".wheel", "");
        return open(discovery.inWheel(packages))
                .or(() -> open(inJar()))
                .or(() -> open(discovery.inSystem()))
                .orElseThrow(() -> failure("%s Or set %s (system property %s) to the library's file or folder."
                        .formatted(library.advice(!packages.isEmpty()), library.variable(), library.property())));
    }

    private List<Discovery.Find> inJar() {
        return discovery.inJar(
                Objects.requireNonNullElseGet(Loader.class.getClassLoader(), ClassLoader::getSystemClassLoader));
    }

    private Optional<Loaded> open(List<Discovery.Find> finds) {
        for (Discovery.Find find : finds) {
            try {
                NativeLibrary handle = openWithNeighbours(new File(find.file()), new HashSet<>());
                return Optional.of(new Loaded(handle, bind.apply(handle), find.place()));
            } catch (LinkageError e) {
                tried.add(find.place() + ": "
                        + String.valueOf(e.getMessage()).lines().limit(2).collect(Collectors.joining(" ")));
            }
        }
        return Optional.empty();
    }

    /**
     * Some wheels leave it to their Python module to say where a library's own dependencies are, which is beside it. The
     * system's error names the one that is missing, and finds it by that name once it is loaded.
     */
    private static NativeLibrary openWithNeighbours(File file, Set<File> seen) {
        List<NativeLibrary> neighbours = new ArrayList<>();
        seen.add(file);
        while (true) {
            try {
                return NativeLibrary.getInstance(file.getPath(), OPTIONS);
            } catch (UnsatisfiedLinkError e) {
                Matcher missing = MISSING.matcher(String.valueOf(e.getMessage()));
                File neighbour = missing.find() ? new File(file.getParent(), missing.group(1)) : file;
                if (!file.isAbsolute() || !neighbour.isFile() || seen.contains(neighbour)) {
                    throw e;
                }
                neighbours.add(openWithNeighbours(neighbour, seen));
            } finally {
                Reference.reachabilityFence(neighbours);
            }
        }
    }

    private SolverException failure(String fix) {
        return new SolverException(
                library.title + " could not be loaded. " + fix + " Tried:\n  " + String.join("\n  ", tried));
    }

    /** Windows' own copy is the newer where there is one, and a library that is loaded is found by its name. */
    private static List<NativeLibrary> borrow() {
        List<NativeLibrary> borrowed = new ArrayList<>();
        for (String name : NativeSystem.THIS.borrowedFromJava()) {
            File file = new File(System.getProperty("java.home"), name);
            if (!new File(System.getenv("SystemRoot"), "System32/" + file.getName()).exists() && file.exists()) {
                borrowed.add(NativeLibrary.getInstance(file.getAbsolutePath(), OPTIONS));
            }
        }
        return borrowed;
    }
}
