package io.optembed.internal.linalg;

import com.sun.jna.Memory;
import com.sun.jna.Pointer;
import java.nio.ByteBuffer;
import java.nio.DoubleBuffer;
import java.nio.FloatBuffer;
import java.util.Deque;
import java.util.concurrent.ConcurrentLinkedDeque;

/** Native memory through which one tile's operands reach OpenBLAS, as they are or rounded to float32. */
final class Scratch {
    private static final Deque<Scratch> IDLE = new ConcurrentLinkedDeque<>();

    /** With each operand's largest entry within this factor of 1, sums neither overflow nor vanish in float32. */
    private static final float RANGE = 0x1p50f;

    private final Memory memory;
    private final DoubleBuffer doubles;
    private final FloatBuffer floats;

    private Scratch(long bytes) {
        memory = new Memory(bytes);
        ByteBuffer view = memory.getByteBuffer(0, bytes);
        doubles = view.asDoubleBuffer();
        floats = view.asFloatBuffer();
    }

    static void multiply(Product p) {
        int bAt = p.m() * p.k();
        int cAt = bAt + p.k() * p.n();
        Scratch scratch = take((long) Double.BYTES * (cAt + p.m() * p.n()));
        try {
            Block c = p.c();
            int aStride = scratch.copy(p.a(), p.m(), p.k(), 0);
            int bStride = scratch.copy(p.b(), p.k(), p.n(), bAt);
            if (p.accumulate()) {
                scratch.copy(c, p.m(), p.n(), cAt);
            }
            Blas.cblas_dgemm(
                    Blas.ROW_MAJOR,
                    Blas.operation(p.a().transposed()),
                    Blas.operation(p.b().transposed()),
                    p.m(),
                    p.n(),
                    p.k(),
                    1,
                    scratch.memory,
                    aStride,
                    scratch.at(bAt, Double.BYTES),
                    bStride,
                    p.accumulate() ? 1 : 0,
                    scratch.at(cAt, Double.BYTES),
                    p.n());
            for (int i = 0; i < p.m(); i++) {
                scratch.doubles.get(cAt + i * p.n(), c.values(), c.offset() + i * c.stride(), p.n());
            }
        } finally {
            IDLE.push(scratch);
        }
    }

    /** Returns false, with C untouched, if an operand is out of float32's range. */
    static boolean multiplySingle(Product p) {
        int bAt = p.m() * p.k();
        int cAt = bAt + p.k() * p.n();
        Scratch scratch = take((long) Float.BYTES * (cAt + p.m() * p.n()));
        try {
            if (!scratch.round(p.a(), p.m(), p.k(), 0) || !scratch.round(p.b(), p.k(), p.n(), bAt)) {
                return false;
            }
            boolean transA = p.a().transposed();
            boolean transB = p.b().transposed();
            Blas.cblas_sgemm(
                    Blas.ROW_MAJOR,
                    Blas.operation(transA),
                    Blas.operation(transB),
                    p.m(),
                    p.n(),
                    p.k(),
                    1,
                    scratch.memory,
                    transA ? p.m() : p.k(),
                    scratch.at(bAt, Float.BYTES),
                    transB ? p.k() : p.n(),
                    0,
                    scratch.at(cAt, Float.BYTES),
                    p.n());
            float[] row = new float[p.n()];
            for (int i = 0; i < p.m(); i++) {
                scratch.floats.get(cAt + i * p.n(), row);
                widen(row, p.c().values(), p.c().offset() + i * p.c().stride(), p.accumulate());
            }
            return true;
        } finally {
            IDLE.push(scratch);
        }
    }

    static void freeIdle() {
        for (Scratch scratch = IDLE.poll(); scratch != null; scratch = IDLE.poll()) {
            scratch.memory.close();
        }
    }

    private static Scratch take(long bytes) {
        Scratch scratch = IDLE.poll();
        if (scratch != null && scratch.memory.size() >= bytes) {
            return scratch;
        }
        if (scratch != null) {
            scratch.memory.close();
        }
        return new Scratch(bytes);
    }

    private Pointer at(int index, int width) {
        return new Pointer(Pointer.nativeValue(memory) + (long) index * width);
    }

    /** Returns the stride of the copy. */
    private int copy(Block block, int rows, int columns, int at) {
        int length = block.transposed() ? rows : columns;
        for (int i = 0; i < (block.transposed() ? columns : rows); i++) {
            doubles.put(at + i * length, block.values(), block.offset() + i * block.stride(), length);
        }
        return length;
    }

    private boolean round(Block block, int rows, int columns, int at) {
        float[] row = new float[block.transposed() ? rows : columns];
        float[] sizes = new float[row.length];
        for (int i = 0; i < (block.transposed() ? columns : rows); i++) {
            narrow(block.values(), block.offset() + i * block.stride(), row);
            addSizes(row, sizes);
            floats.put(at + i * row.length, row);
        }
        float largest = 0;
        for (float size : sizes) {
            largest = Math.max(largest, size);
        }
        return largest > 1 / RANGE && largest < RANGE;
    }

    private static void narrow(double[] from, int offset, float[] row) {
        for (int j = 0; j < row.length; j++) {
            row[j] = (float) from[offset + j];
        }
    }

    /** Sums stand in for maxima, which vectorize badly. */
    private static void addSizes(float[] row, float[] sizes) {
        for (int j = 0; j < row.length; j++) {
            sizes[j] += Math.abs(row[j]);
        }
    }

    private static void widen(float[] row, double[] to, int offset, boolean accumulate) {
        if (accumulate) {
            for (int j = 0; j < row.length; j++) {
                to[offset + j] += row[j];
            }
        } else {
            for (int j = 0; j < row.length; j++) {
                to[offset + j] = row[j];
            }
        }
    }
}
