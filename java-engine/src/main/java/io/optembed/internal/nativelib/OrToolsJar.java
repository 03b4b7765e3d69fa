package io.optembed.internal.nativelib;

import com.sun.jna.Platform;
import java.io.IOException;
import java.io.InputStream;
import java.net.JarURLConnection;
import java.net.URL;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.jar.JarEntry;
import java.util.jar.JarFile;

/** OR-Tools' jar of native libraries, which is how Maven users get HiGHS and SCIP. */
final class OrToolsJar {
    static final String FOLDER = "ortools-" + Platform.RESOURCE_PREFIX;

    /** The libraries in the jar that SCIP may depend on. */
    private static final String DEPENDENCIES = "(lib)?(z|zlib1?|soplex(shared)?)(\\.\\d+)*\\.(so(\\.\\d+)*|dylib|dll)";

    record Unpacked(Path file, String origin) {}

    private OrToolsJar() {}

    /** Copies a library to a private temporary folder, if the jar is on the class path and holds it. */
    static Optional<Unpacked> unpack(Library library) throws IOException {
        URL url = OrToolsJar.class.getResource("/" + FOLDER + "/");
        if (url == null || !(url.openConnection() instanceof JarURLConnection connection)) {
            return Optional.empty();
        }
        connection.setUseCaches(false);
        try (JarFile jar = connection.getJarFile()) {
            List<JarEntry> entries = jar.stream()
                    .filter(entry -> entry.getName().startsWith(FOLDER + "/"))
                    .toList();
            Optional<JarEntry> wanted = entries.stream()
                    .filter(entry -> library.isFile(name(entry)))
                    .findFirst();
            if (wanted.isEmpty()) {
                return Optional.empty();
            }
            Path folder = Files.createTempDirectory("optembed-");
            folder.toFile().deleteOnExit();
            for (JarEntry entry : entries) {
                if (name(entry).matches(DEPENDENCIES)) {
                    copy(jar, entry, folder);
                }
            }
            return Optional.of(new Unpacked(copy(jar, wanted.get(), folder), jar.getName()));
        }
    }

    private static Path copy(JarFile jar, JarEntry entry, Path folder) throws IOException {
        Path file = folder.resolve(name(entry));
        file.toFile().deleteOnExit();
        try (InputStream content = jar.getInputStream(entry)) {
            Files.copy(content, file);
        }
        return file;
    }

    private static String name(JarEntry entry) {
        return entry.getName().substring(FOLDER.length() + 1);
    }
}
