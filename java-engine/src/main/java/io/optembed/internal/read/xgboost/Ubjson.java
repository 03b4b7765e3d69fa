package io.optembed.internal.read.xgboost;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.JsonNodeFactory;
import com.fasterxml.jackson.databind.node.ObjectNode;
import io.optembed.ModelException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;

/** Reads Universal Binary JSON, XGBoost's default format. No count may exceed the bytes that are left. */
public final class Ubjson {
    private static final int MAX_DEPTH = 64;
    private static final JsonNodeFactory NODES = JsonNodeFactory.instance;

    private final ByteBuffer bytes;

    private Ubjson(byte[] content) {
        bytes = ByteBuffer.wrap(content);
    }

    public static JsonNode parse(byte[] content) {
        Ubjson parser = new Ubjson(content);
        try {
            return parser.value(parser.bytes.get(), 0);
        } catch (BufferUnderflowException e) {
            throw parser.corrupt("it ends too soon");
        }
    }

    private JsonNode value(byte type, int depth) {
        return switch (type) {
            case 'Z' -> NODES.nullNode();
            case 'T', 'F' -> NODES.booleanNode(type == 'T');
            case 'd' -> NODES.numberNode(bytes.getFloat());
            case 'D' -> NODES.numberNode(bytes.getDouble());
            case 'S' -> NODES.textNode(text());
            case '[', '{' -> container(type == '{', depth + 1);
            default -> {
                long whole = whole(type);
                yield whole == (int) whole ? NODES.numberNode((int) whole) : NODES.numberNode(whole);
            }
        };
    }

    private JsonNode container(boolean named, int depth) {
        if (depth > MAX_DEPTH) {
            throw corrupt("it is nested more than " + MAX_DEPTH + " levels deep");
        }
        byte type = skip('$') ? bytes.get() : 0;
        if (type == 'Z' || type == 'T' || type == 'F') {
            throw corrupt("it has an array of values that take no room");
        }
        int count = skip('#') ? count() : -1;
        ObjectNode object = NODES.objectNode();
        ArrayNode array = NODES.arrayNode();
        for (int k = 0; count < 0 ? !skip(named ? '}' : ']') : k < count; k++) {
            if (named) {
                object.set(text(), value(type == 0 ? bytes.get() : type, depth));
            } else {
                array.add(value(type == 0 ? bytes.get() : type, depth));
            }
        }
        return named ? object : array;
    }

    private long whole(byte type) {
        return switch (type) {
            case 'i', 'C' -> bytes.get();
            case 'U' -> Byte.toUnsignedInt(bytes.get());
            case 'I' -> bytes.getShort();
            case 'l' -> bytes.getInt();
            case 'L' -> bytes.getLong();
            default -> throw corrupt("it has the unknown marker " + type);
        };
    }

    private int count() {
        long count = whole(bytes.get());
        if (count < 0 || count > bytes.remaining()) {
            throw corrupt("it announces " + count + " items where " + bytes.remaining() + " bytes are left");
        }
        return (int) count;
    }

    private String text() {
        byte[] text = new byte[count()];
        bytes.get(text);
        return new String(text, StandardCharsets.UTF_8);
    }

    private boolean skip(char marker) {
        boolean found = bytes.hasRemaining() && bytes.get(bytes.position()) == marker;
        bytes.position(bytes.position() + (found ? 1 : 0));
        return found;
    }

    private ModelException corrupt(String why) {
        return new ModelException(
                "This UBJSON is corrupt at byte " + bytes.position() + ": " + why + ". Save the model again.");
    }
}
