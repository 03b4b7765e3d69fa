package io.optembed.internal.model;

import io.optembed.ModelException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.function.Supplier;

/** Makes each change to a model happen whole or not at all, and refuses changes while the model is being solved. */
final class Edits {
    private final List<Runnable> undo = new ArrayList<>();
    private int depth;
    private boolean frozen;

    synchronized <T> T atomically(Supplier<T> change) {
        requireIdle();
        int mark = undo.size();
        boolean done = false;
        depth++;
        try {
            T result = change.get();
            done = true;
            return result;
        } finally {
            while (!done && undo.size() > mark) {
                undo.remove(undo.size() - 1).run();
            }
            if (--depth == 0) {
                undo.clear();
            }
        }
    }

    void atomically(Runnable change) {
        atomically(() -> {
            change.run();
            return this;
        });
    }

    <T> T frozen(Supplier<T> work) {
        synchronized (this) {
            requireIdle();
            frozen = true;
        }
        try {
            return work.get();
        } finally {
            synchronized (this) {
                frozen = false;
            }
        }
    }

    /** How many changes are under way, one inside another. */
    int depth() {
        return depth;
    }

    void onFailure(Runnable restore) {
        undo.add(restore);
    }

    void set(double[] array, int index, double value) {
        double before = array[index];
        if (before != value) {
            array[index] = value;
            onFailure(() -> array[index] = before);
        }
    }

    <T> void append(List<T> list, T item) {
        list.add(item);
        onFailure(() -> list.remove(list.size() - 1));
    }

    <T> void remove(List<T> list, Collection<T> items) {
        List<T> before = List.copyOf(list);
        list.removeAll(items);
        onFailure(() -> {
            list.clear();
            list.addAll(before);
        });
    }

    private void requireIdle() {
        if (frozen) {
            throw new ModelException(
                    "This model is being solved; wait for that to end before you change it or solve it again.");
        }
    }
}
