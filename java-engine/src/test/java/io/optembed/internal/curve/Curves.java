package io.optembed.internal.curve;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import java.util.Comparator;
import java.util.List;

/** Finds the curves that have no parameter, so that a new one is tested without being listed. */
public final class Curves {
    public static final List<Curve> PLAIN = new ClassFileImporter()
            .importUrl(Curve.class.getProtectionDomain().getCodeSource().getLocation()).stream()
                    .filter(type -> type.isRecord() && type.isAssignableTo(Curve.class))
                    .sorted(Comparator.comparing(JavaClass::getName))
                    .map(JavaClass::reflect)
                    .filter(type -> type.getRecordComponents().length == 0)
                    .map(Curves::create)
                    .toList();

    private Curves() {}

    private static Curve create(Class<?> type) {
        try {
            return (Curve) type.getConstructor().newInstance();
        } catch (ReflectiveOperationException e) {
            throw new LinkageError(type + " must be public", e);
        }
    }
}
