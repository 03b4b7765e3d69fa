package io.optembed.internal.derivative;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;

/** Makes the sets of columns that rows depend on. Equal sets are one object, so a dense block is a run of one set. */
final class Supports {
    /** Ascending columns. */
    static final class Support {
        final int[] columns;
        final int id;

        private Support(int[] columns, int id) {
            this.columns = columns;
            this.id = id;
        }
    }

    private record Key(int[] columns) {
        @Override
        public boolean equals(Object other) {
            return other instanceof Key key && Arrays.equals(columns, key.columns);
        }

        @Override
        public int hashCode() {
            int hash = 0;
            for (int column : columns) {
                hash = hash * 0x9E3779B1 + column + 1;
            }
            return hash;
        }
    }

    /** Scratch: where each column lies in the row that is being filled. */
    final int[] position;

    private final Map<Key, Support> known = new HashMap<>();
    private final boolean[] seen;
    private final int[] gathered;
    private final Support empty;
    private Support widest;
    private Support last;
    private int count;

    Supports(int columns) {
        position = new int[columns];
        seen = new boolean[columns];
        gathered = new int[columns];
        empty = of();
        widest = empty;
        last = empty;
    }

    Support of(int... columns) {
        return known.computeIfAbsent(new Key(columns), key -> new Support(columns, known.size()));
    }

    /** Adds a set to the union under way. */
    void include(Support support) {
        if (support.id == last.id || support.id == widest.id) {
            return;
        }
        last = support;
        if (widest.id == 0) {
            widest = support;
            return;
        }
        if (count == 0) {
            gather(widest);
        }
        gather(support);
        widest = support.columns.length > widest.columns.length ? support : widest;
    }

    /** Ends the union under way. */
    Support union() {
        Support union = widest;
        if (count > widest.columns.length) {
            Arrays.sort(gathered, 0, count);
            union = of(Arrays.copyOf(gathered, count));
        }
        while (count > 0) {
            seen[gathered[--count]] = false;
        }
        widest = empty;
        last = empty;
        return union;
    }

    private void gather(Support support) {
        for (int column : support.columns) {
            if (!seen[column]) {
                seen[column] = true;
                gathered[count++] = column;
            }
        }
    }

    void locate(Support support) {
        for (int k = 0; k < support.columns.length; k++) {
            position[support.columns[k]] = k;
        }
    }
}
