package io.optembed;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import com.sun.source.tree.ClassTree;
import com.sun.source.tree.CompilationUnitTree;
import com.sun.source.tree.MethodTree;
import com.sun.source.tree.ModifiersTree;
import com.sun.source.tree.Tree;
import com.sun.source.tree.VariableTree;
import com.sun.source.util.JavacTask;
import com.sun.source.util.TreePath;
import com.sun.source.util.Trees;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import javax.lang.model.element.Modifier;
import javax.tools.JavaCompiler;
import javax.tools.StandardJavaFileManager;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;

/** Every public member of the API has Javadoc of its own, or inherits it by overriding. */
class JavadocTest {
    private static final Path ROOT = Files.isDirectory(Path.of("java-engine")) ? Path.of("") : Path.of("..");
    private static final List<String> PACKAGES = List.of(
            "java-engine/src/main/java/io/optembed",
            "java-engine/src/main/java/io/optembed/predictor",
            "bridge/src/main/java/io/optembed/bridge/graal");

    private final List<String> undocumented = new ArrayList<>();
    private int checked;

    @Test
    void everyPublicMemberHasJavadoc() throws IOException {
        List<Path> sources = new ArrayList<>();
        for (String folder : PACKAGES) {
            assertTrue(Files.exists(ROOT.resolve(folder).resolve("package-info.java")), folder);
            try (Stream<Path> files = Files.list(ROOT.resolve(folder))) {
                files.filter(file -> file.toString().endsWith(".java")).forEach(sources::add);
            }
        }
        JavaCompiler compiler = ToolProvider.getSystemJavaCompiler();
        try (StandardJavaFileManager files = compiler.getStandardFileManager(null, null, StandardCharsets.UTF_8)) {
            JavacTask task = (JavacTask)
                    compiler.getTask(null, files, null, null, null, files.getJavaFileObjectsFromPaths(sources));
            for (CompilationUnitTree unit : task.parse()) {
                unit.getTypeDecls()
                        .forEach(
                                type -> check(Trees.instance(task), new TreePath(new TreePath(unit), type), "", false));
            }
        }
        assertTrue(checked > sources.size());
        assertEquals(List.of(), undocumented);
    }

    private void check(Trees trees, TreePath path, String owner, boolean inInterface) {
        ModifiersTree modifiers;
        String name;
        if (path.getLeaf() instanceof ClassTree type) {
            modifiers = type.getModifiers();
            name = owner + type.getSimpleName();
        } else if (path.getLeaf() instanceof MethodTree method) {
            modifiers = method.getModifiers();
            name = owner + method.getName();
        } else if (path.getLeaf() instanceof VariableTree field) {
            modifiers = field.getModifiers();
            name = owner + field.getName();
        } else {
            return;
        }
        boolean visible = modifiers.getFlags().contains(Modifier.PUBLIC)
                || modifiers.getFlags().contains(Modifier.PROTECTED)
                || (inInterface && !modifiers.getFlags().contains(Modifier.PRIVATE));
        if (!visible || modifiers.toString().contains("@Override")) {
            return;
        }
        checked++;
        if (trees.getDocComment(path) == null) {
            undocumented.add(name);
        }
        if (path.getLeaf() instanceof ClassTree type) {
            type.getMembers()
                    .forEach(member -> check(
                            trees, new TreePath(path, member), name + ".", type.getKind() == Tree.Kind.INTERFACE));
        }
    }
}
