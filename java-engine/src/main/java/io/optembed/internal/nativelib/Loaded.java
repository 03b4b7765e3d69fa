package io.optembed.internal.nativelib;

import com.sun.jna.NativeLibrary;

/** A native library that is open and bound. {@code place} is its file, or the jar that the file came from. */
public record Loaded(NativeLibrary handle, String version, String place) {
    /** Whether a library, or one that it depends on, has a symbol. */
    public static boolean exports(NativeLibrary handle, String symbol) {
        try {
            handle.getGlobalVariableAddress(symbol);
            return true;
        } catch (UnsatisfiedLinkError absent) {
            return false;
        }
    }
}
