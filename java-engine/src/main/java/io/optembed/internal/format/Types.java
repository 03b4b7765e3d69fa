package io.optembed.internal.format;

import io.optembed.ModelException;
import java.lang.reflect.Constructor;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The records that a file may hold: the engine's own, and no others. A type's name is its class's without {@code
 * io.optembed.} and {@code internal.}, so a record that is moved or renamed must still be found under its old name.
 */
final class Types {
    record Component(String name, Type type, boolean nullable, Method accessor) {
        @Nullable
        Object of(Object record) {
            try {
                return accessor.invoke(record);
            } catch (ReflectiveOperationException e) {
                throw new LinkageError(e.getMessage(), e);
            }
        }
    }

    /** A record's components and its canonical constructor, whose checks thus apply to files too. */
    record Layout(List<Component> components, Constructor<?> constructor) {
        Object create(@Nullable Object[] values) {
            try {
                return constructor.newInstance(values);
            } catch (InvocationTargetException e) {
                if (e.getCause() instanceof Error error) {
                    throw error;
                }
                throw (RuntimeException) Objects.requireNonNull(e.getCause());
            } catch (ReflectiveOperationException e) {
                throw new LinkageError(e.getMessage(), e);
            }
        }
    }

    private static final String ROOT = "io.optembed.";
    private static final String INTERNAL = ROOT + "internal.";
    private static final ClassValue<Layout> LAYOUTS = new ClassValue<>() {
        @Override
        protected Layout computeValue(Class<?> type) {
            RecordComponent[] components = type.getRecordComponents();
            try {
                Constructor<?> constructor = type.getDeclaredConstructor(
                        Arrays.stream(components).map(RecordComponent::getType).toArray(Class<?>[]::new));
                constructor.setAccessible(true);
                return new Layout(
                        Arrays.stream(components).map(Types::component).toList(), constructor);
            } catch (NoSuchMethodException e) {
                throw new LinkageError(e.getMessage(), e);
            }
        }
    };

    private Types() {}

    static Layout layout(Class<?> type) {
        return LAYOUTS.get(type);
    }

    /** Whether it is a record of the engine itself, rather than of the bridge or of a user. */
    static boolean isOurs(Class<?> type) {
        return type.isRecord()
                && (type.getName().startsWith(INTERNAL)
                        || List.of("io.optembed", "io.optembed.predictor").contains(type.getPackageName()))
                && Objects.equals(type.getProtectionDomain(), Types.class.getProtectionDomain());
    }

    /** Whether a file names it. Any other record is known from the component that holds it. */
    static boolean isNamed(Class<?> type) {
        return isOurs(type)
                && Arrays.stream(type.getInterfaces())
                        .anyMatch(implemented -> implemented.getName().startsWith(ROOT));
    }

    static String name(Class<?> type) {
        String name = type.getName();
        return name.substring((name.startsWith(INTERNAL) ? INTERNAL : ROOT).length());
    }

    static Class<?> named(String name) {
        return Stream.of(ROOT, INTERNAL)
                .filter(prefix -> name.matches("[\\w.$]{1,200}"))
                .flatMap(prefix -> find(prefix + name))
                .filter(type -> isNamed(type) && name(type).equals(name))
                .findFirst()
                .orElseThrow(() -> new ModelException(
                        String.format("the type \"%.80s\" is unknown, perhaps one of a newer OptEmbed", name)));
    }

    /** Does not initialize the class, so none of its code runs. */
    private static Stream<Class<?>> find(String name) {
        try {
            return Stream.of(Class.forName(name, false, Types.class.getClassLoader()));
        } catch (ClassNotFoundException | LinkageError e) {
            return Stream.empty();
        }
    }

    private static Component component(RecordComponent component) {
        Method accessor = component.getAccessor();
        accessor.setAccessible(true);
        boolean nullable = component.getAnnotatedType().isAnnotationPresent(Nullable.class);
        return new Component(component.getName(), component.getGenericType(), nullable, accessor);
    }
}
