package io.optembed.internal.format;

import com.fasterxml.jackson.core.JsonFactory;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import com.fasterxml.jackson.core.StreamReadConstraints;
import com.fasterxml.jackson.core.StreamReadFeature;
import com.fasterxml.jackson.core.StreamWriteFeature;
import io.optembed.ModelException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** JSON as plain maps and lists, so that the order of keys does not matter. */
public final class Json {
    public static final JsonFactory FACTORY = JsonFactory.builder()
            .streamReadConstraints(StreamReadConstraints.builder()
                    .maxNestingDepth(64)
                    .maxStringLength(20_000_000)
                    .build())
            .disable(StreamReadFeature.AUTO_CLOSE_SOURCE)
            .disable(StreamWriteFeature.AUTO_CLOSE_TARGET)
            .build();

    private Json() {}

    /** The value that begins at the parser's current token. */
    static @Nullable Object parse(JsonParser parser) throws IOException {
        JsonToken token = parser.currentToken();
        if (token == JsonToken.START_OBJECT) {
            Map<String, @Nullable Object> fields = new HashMap<>(8);
            for (String name = parser.nextFieldName(); name != null; name = parser.nextFieldName()) {
                parser.nextToken();
                fields.put(name, parse(parser));
            }
            return fields;
        }
        if (token == JsonToken.START_ARRAY) {
            List<@Nullable Object> items = new ArrayList<>();
            while (parser.nextToken() != JsonToken.END_ARRAY) {
                items.add(parse(parser));
            }
            return items;
        }
        if (token == null || token == JsonToken.VALUE_NULL) {
            return null;
        }
        return token.isNumeric()
                ? parser.getNumberValue()
                : token.isBoolean() ? parser.getBooleanValue() : parser.getText();
    }

    static <T> T as(Class<T> type, @Nullable Object value, String wanted) {
        if (!type.isInstance(value)) {
            String found = value instanceof Map
                    ? "an object"
                    : value instanceof List ? "a list" : String.format("%.40s", value);
            throw new ModelException(wanted + " was expected, not " + found);
        }
        return type.cast(value);
    }

    static List<?> list(@Nullable Object value) {
        return as(List.class, value, "a list");
    }

    static Map<?, ?> object(@Nullable Object value) {
        return as(Map.class, value, "an object");
    }

    /** JSON has no infinities and no NaN, so those are text. */
    static double number(@Nullable Object value) {
        return value instanceof String text
                        && List.of("Infinity", "-Infinity", "NaN").contains(text)
                ? Double.parseDouble(text)
                : as(Number.class, value, "a number").doubleValue();
    }

    static int whole(double value) {
        if (value != (int) value) {
            throw new ModelException("a whole number was expected, not " + value);
        }
        return (int) value;
    }
}
