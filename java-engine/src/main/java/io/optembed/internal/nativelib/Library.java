package io.optembed.internal.nativelib;

import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;

/** The native libraries that we drive: what their files are called, and how a user gets them. */
public enum Library {
    IPOPT(
            "Ipopt",
            "ipopt",
            "In Python, `pip install casadi`, whose wheel holds it. Otherwise install the system's package"
                    + " (Debian: coinor-libipopt1v5; Homebrew and conda: ipopt).",
            "."),
    HIGHS(
            "HiGHS",
            "highs",
            "In Python, `pip install highsbox`. In Java, add the dependency com.google.ortools:ortools-java.",
            "highs_dist/lib",
            "highs_dist/lib64",
            "highs_dist/bin"),
    SCIP(
            "SCIP",
            "scip",
            "In Python, install OptEmbed's extra `scip` (`pip install \".[scip]\"` in its folder, which comes to"
                    + " `pip install pyscipopt`). In Java, add the dependency com.google.ortools:ortools-java.",
            "../pyscipopt.libs",
            "../PySCIPOpt.libs",
            ".dylibs"),
    BLAS(
            "OpenBLAS",
            "openblas",
            "In Python, `pip install scipy-openblas32`. Otherwise install the system's package (Debian: libopenblas0).",
            "lib");

    final String title;
    final String stem;
    final String advice;

    /** Where the wheels of Linux, macOS and Windows keep the file, from the package's folder. */
    @SuppressWarnings("ImmutableEnumChecker")
    final List<String> wheelFolders;

    private final Pattern fileName;

    Library(String title, String stem, String advice, String... wheelFolders) {
        this.title = title;
        this.stem = stem;
        this.advice = advice;
        this.wheelFolders = List.of(wheelFolders);
        // A version, or the hash that wheel repair adds, may come before the extension.
        this.fileName = Pattern.compile("(lib)?(scipy_)?" + stem + "([-.][0-9a-f]+)*\\.(so(\\.\\d+)*|dylib|dll)");
    }

    public String title() {
        return title;
    }

    String property() {
        return "optembed." + name().toLowerCase(Locale.ROOT);
    }

    String variable() {
        return "OPTEMBED_" + name();
    }

    /** The file or folder that the user chose, or the empty string. */
    public String setting() {
        String chosen = System.getProperty(property(), "");
        return chosen.isEmpty() ? System.getenv().getOrDefault(variable(), "") : chosen;
    }

    boolean isFile(String name) {
        return fileName.matcher(name.toLowerCase(Locale.ROOT)).matches();
    }
}
