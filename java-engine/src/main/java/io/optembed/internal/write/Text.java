package io.optembed.internal.write;

import com.fasterxml.jackson.core.io.NumberOutput;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;

/** Buffered ASCII, with numbers in the shortest digits that read back exactly. */
final class Text {
    private final OutputStream out;
    private final StringBuilder buffer = new StringBuilder();
    private int lineStart;

    Text(OutputStream out) {
        this.out = out;
    }

    Text add(String text) {
        buffer.append(text);
        return this;
    }

    Text add(double number) {
        if (number == (int) number) {
            buffer.append((int) number);
        } else {
            buffer.append(NumberOutput.toString(number, true));
        }
        return this;
    }

    /** Adds spaces until the line is so long, and one at least. */
    Text tab(int length) {
        do {
            buffer.append(' ');
        } while (lineLength() < length);
        return this;
    }

    int lineLength() {
        return buffer.length() - lineStart;
    }

    void line(String end) throws IOException {
        add(end).line();
    }

    void line() throws IOException {
        lineStart = buffer.append('\n').length();
        if (lineStart > 1 << 16) {
            flush();
        }
    }

    void flush() throws IOException {
        out.write(buffer.toString().getBytes(StandardCharsets.ISO_8859_1));
        buffer.setLength(0);
        lineStart = 0;
    }
}
