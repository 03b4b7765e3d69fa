package io.optembed.internal.read.xgboost;

import com.fasterxml.jackson.databind.JsonNode;
import io.optembed.ModelException;
import java.util.Arrays;

/** An object in an XGBoost model, whose fields are checked as they are read. Its numbers are all float32. */
record Fields(JsonNode node) {
    static ModelException corrupt(String why) {
        return new ModelException("This XGBoost model is corrupt: " + why + ". Save it again with save_model.");
    }

    boolean has(String name) {
        return node.hasNonNull(name);
    }

    Fields object(String name) {
        return new Fields(require(name, node.path(name).isObject(), "an object"));
    }

    JsonNode array(String name) {
        return require(name, node.path(name).isArray(), "an array");
    }

    String text(String name) {
        return require(name, node.path(name).isValueNode(), "a value").asText();
    }

    /** A parameter, which XGBoost writes as text. */
    int count(String name, int limit) {
        String text = has(name) ? text(name) : "0";
        require(name, text.matches("\\d{1,10}") && Long.parseLong(text) <= limit, "a count up to " + limit);
        return Integer.parseInt(text);
    }

    /** A parameter that is one number, or since XGBoost 3.1 a list of them inside its text. */
    double[] listed(String name) {
        try {
            return Arrays.stream(text(name).replaceAll("[\\[\\]]", "").split(",", -1))
                    .mapToDouble(Float::parseFloat)
                    .toArray();
        } catch (NumberFormatException e) {
            throw corrupt(name + " is not a list of numbers");
        }
    }

    /** An array of the given length, or of any where that is negative; the next likewise. */
    int[] ints(String name, int length) {
        JsonNode array = sized(name, length);
        int[] values = new int[array.size()];
        for (int k = 0; k < values.length; k++) {
            JsonNode item = array.get(k);
            if (!item.isBoolean() && !(item.isIntegralNumber() && item.canConvertToInt())) {
                throw corrupt(name + " holds something other than an index");
            }
            values[k] = item.asInt();
        }
        return values;
    }

    double[] floats(String name, long length) {
        JsonNode array = sized(name, length);
        double[] values = new double[array.size()];
        Arrays.setAll(values, k -> array.get(k).isNumber() ? array.get(k).floatValue() : Double.NaN);
        return values;
    }

    private JsonNode sized(String name, long length) {
        JsonNode array = array(name);
        if (length >= 0 && array.size() != length) {
            throw corrupt(name + " has " + array.size() + " entries, not " + length);
        }
        return array;
    }

    private JsonNode require(String name, boolean holds, String kind) {
        if (!holds) {
            throw corrupt(name + (has(name) ? " is not " + kind : " is missing"));
        }
        return node.path(name);
    }
}
