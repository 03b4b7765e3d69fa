package io.optembed.internal.read.onnx;

/** ONNX's element types, as far as they differ here. */
public enum DataType {
    FLOAT,
    DOUBLE,
    FLOAT16,
    BFLOAT16,
    INTEGER,
    BOOL,
    STRING,
    OTHER;

    /** From a number of {@code TensorProto.DataType}, which gains new ones with each release. */
    static DataType of(int code) {
        return switch (code) {
            case 1 -> FLOAT;
            case 2, 3, 4, 5, 6, 7, 12, 13 -> INTEGER;
            case 8 -> STRING;
            case 9 -> BOOL;
            case 10 -> FLOAT16;
            case 11 -> DOUBLE;
            case 16 -> BFLOAT16;
            default -> OTHER;
        };
    }

    boolean isNumeric() {
        return this != STRING && this != OTHER;
    }

    boolean isWhole() {
        return this == INTEGER || this == BOOL;
    }

    double round(double x) {
        return switch (this) {
            case FLOAT -> (float) x;
            case FLOAT16 -> Math.abs(x) >= 65520 ? x * Double.POSITIVE_INFINITY : toBits(x, 10, -14);
            case BFLOAT16 -> (float) toBits(x, 7, -126);
            case INTEGER -> x < 0 ? Math.ceil(x) + 0.0 : Math.floor(x);
            case BOOL -> x != 0 ? 1 : 0;
            case DOUBLE, STRING, OTHER -> x;
        };
    }

    private static double toBits(double x, int fractionBits, int leastExponent) {
        int exponent = Math.max(Math.getExponent(x), leastExponent) - fractionBits;
        return Math.scalb(Math.rint(Math.scalb(x, -exponent)), exponent);
    }
}
