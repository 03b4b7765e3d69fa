package io.optembed.internal.nativelib;

import com.sun.jna.FunctionMapper;
import com.sun.jna.NativeLibrary;
import com.sun.jna.Platform;
import io.optembed.SolverException;
import java.io.File;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Finds a native library: by the user's setting alone if there is one, else in a wheel, a jar, then the system. */
public final class Loader {
    /** RTLD_LAZY | RTLD_LOCAL, since the process may hold other builds of the same solvers. Windows keeps its default. */
    private static final int OPEN_FLAGS = Platform.isWindows() ? -1 : Platform.isMac() ? 0x5 : 0x1;

    /** SciPy's build of OpenBLAS puts a prefix on every symbol. */
    private static final FunctionMapper SYMBOLS = (handle, method) ->
            Loaded.exports(handle, method.getName()) || !Loaded.exports(handle, "scipy_" + method.getName())
                    ? method.getName()
                    : "scipy_" + method.getName();

    private final Library library;
    private final Function<NativeLibrary, String> bind;
    private final List<String> tried = new ArrayList<>();

    private Loader(Library library, Function<NativeLibrary, String> bind) {
        this.library = library;
        this.bind = bind;
    }

    /**
     * Opens the first candidate that {@code bind} accepts.
     *
     * @param bind binds a candidate and returns its version, or throws {@link UnsatisfiedLinkError} to refuse it
     * @throws SolverException with every place tried, if there is none
     */
    public static Loaded load(Library library, Function<NativeLibrary, String> bind) {
        Loader loader = new Loader(library, bind);
        String setting = library.setting();
        if (!setting.isEmpty()) {
            return loader.fromSetting(new File(setting))
                    .orElseThrow(
                            () -> loader.failure("Correct or remove the setting %s (system property %s), which is '%s'."
                                    .formatted(library.variable(), library.property(), setting)));
        }
        return loader.fromWheel()
                .or(loader::fromJar)
                .or(loader::fromSystem)
                .orElseThrow(() -> loader.failure("%s Or set %s (system property %s) to the library's file or folder."
                        .formatted(library.advice, library.variable(), library.property())));
    }

    private SolverException failure(String fix) {
        return new SolverException(
                library.title + " could not be loaded. " + fix + " Tried:\n  " + String.join("\n  ", tried));
    }

    private Optional<Loaded> fromSetting(File place) {
        if (place.isFile()) {
            return open(place.getAbsolutePath(), place.getAbsolutePath());
        }
        return place.isDirectory()
                ? fromFolders(Stream.of("", "lib", "lib64", "bin").map(folder -> new File(place, folder)))
                : miss(place + ": no such file or folder");
    }

    private Optional<Loaded> fromWheel() {
        String packages = System.getProperty(library.property() + ".wheel", "");
        return packages.isEmpty()
                ? miss("a Python wheel: none found")
                : fromFolders(split(packages)
                        .flatMap(root -> library.wheelFolders.stream().map(folder -> new File(root, folder))));
    }

    private Optional<Loaded> fromJar() {
        if (library != Library.HIGHS && library != Library.SCIP) {
            return Optional.empty();
        }
        try {
            return OrToolsJar.unpack(library)
                    .map(unpacked -> open(unpacked.file().toString(), unpacked.origin()))
                    .orElseGet(() -> miss("the class path: no " + OrToolsJar.FOLDER + " jar that holds it"));
        } catch (IOException e) {
            return miss("the " + OrToolsJar.FOLDER + " jar: " + e);
        }
    }

    private Optional<Loaded> fromSystem() {
        String searchPath = Platform.isWindows() ? "PATH" : Platform.isMac() ? "DYLD_LIBRARY_PATH" : "LD_LIBRARY_PATH";
        Stream<String> conda = split(System.getenv().getOrDefault("CONDA_PREFIX", ""))
                .map(prefix -> prefix + (Platform.isWindows() ? "/Library/bin" : "/lib"));
        String multiarch = "/usr/lib/" + (Platform.isARM() ? "aarch64" : "x86_64") + "-linux-gnu";
        Stream<String> usual = Platform.isMac()
                ? Stream.of("/opt/homebrew/lib", "/opt/homebrew/opt/" + library.stem + "/lib", "/usr/local/lib")
                : Stream.of("/usr/local/lib", "/usr/local/lib64", multiarch, "/usr/lib64", "/usr/lib");
        Stream<File> folders = Stream.of(split(System.getenv().getOrDefault(searchPath, "")), conda, usual)
                .flatMap(Function.identity())
                .map(File::new)
                .filter(File::isAbsolute);
        String name = System.mapLibraryName(library.stem);
        return fromFolders(folders).or(() -> open(name, name + ", by the system's own search"));
    }

    private Optional<Loaded> fromFolders(Stream<File> folders) {
        for (File folder : folders.map(Loader::normalized).distinct().toList()) {
            String[] names = folder.list((parent, name) -> library.isFile(name));
            if (names == null || names.length == 0) {
                tried.add(folder + (names == null ? ": no such folder" : ": not there"));
                continue;
            }
            // Wheels hold copies where there were links. Others load libx.so.3, so we must too, or there would be two.
            Arrays.sort(
                    names,
                    Comparator.comparing((String name) -> !name.matches("\\D+\\.\\d+(\\.dylib)?"))
                            .thenComparing(Comparator.naturalOrder()));
            for (String name : names) {
                String path = new File(folder, name).getPath();
                Optional<Loaded> loaded = open(path, path);
                if (loaded.isPresent()) {
                    return loaded;
                }
            }
        }
        return Optional.empty();
    }

    private Optional<Loaded> open(String file, String place) {
        try {
            NativeLibrary handle = NativeLibrary.getInstance(
                    file,
                    Map.of(
                            com.sun.jna.Library.OPTION_OPEN_FLAGS, OPEN_FLAGS,
                            com.sun.jna.Library.OPTION_STRING_ENCODING, "UTF-8",
                            com.sun.jna.Library.OPTION_FUNCTION_MAPPER, SYMBOLS));
            return Optional.of(new Loaded(handle, bind.apply(handle), place));
        } catch (LinkageError e) {
            return miss(place + ": "
                    + String.valueOf(e.getMessage()).lines().limit(2).collect(Collectors.joining(" ")));
        }
    }

    private Optional<Loaded> miss(String note) {
        tried.add(note);
        return Optional.empty();
    }

    private static File normalized(File folder) {
        return new File(folder.getAbsoluteFile().toURI().normalize());
    }

    private static Stream<String> split(String paths) {
        return Arrays.stream(paths.split(File.pathSeparator)).filter(path -> !path.isEmpty());
    }
}
