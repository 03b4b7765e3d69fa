package io.optembed.internal.tree;

import java.util.HashMap;
import java.util.Map;

/** Sets of inputs that merge where they overlap: a union-find. */
final class Groups {
    private final Map<Integer, Integer> parents = new HashMap<>();

    void join(int[] members) {
        for (int member : members) {
            parents.put(root(member), root(members[0]));
        }
    }

    boolean contains(int member) {
        return parents.containsKey(member);
    }

    /** The same for all members of a set. */
    int root(int member) {
        int current = member;
        for (int parent = parent(current); parent != current; parent = parent(current)) {
            parents.put(current, parent(parent));
            current = parent(parent);
        }
        return current;
    }

    private int parent(int member) {
        return parents.getOrDefault(member, member);
    }
}
