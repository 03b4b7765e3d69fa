package io.optembed.internal.tree;
import io.optembed.internal.bounds.Bounds;
import io.optembed.internal.run.Run;
import io.optembed.internal.search.Incumbent;
record ForestSearch(Bounds bounds, Incumbent incumbent, Run clock) { double run() { return Double.NEGATIVE_INFINITY; } }
