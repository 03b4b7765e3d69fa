package io.optembed.internal.read.lightgbm;

import io.optembed.ModelException;
import java.util.HashMap;
import java.util.Map;
import java.util.StringTokenizer;

/** The header or one tree of a LightGBM model: lines of {@code key=values}, which are checked as they are read. */
final class Section {
    private final String name;
    private final Map<String, String> lines = new HashMap<>();

    Section(String name) {
        this.name = name;
    }

    void add(String line) {
        int equals = line.indexOf('=');
        lines.put(equals < 0 ? line : line.substring(0, equals), line.substring(equals + 1));
    }

    ModelException corrupt(String why) {
        return new ModelException(
                "This LightGBM model is corrupt: in " + name + ", " + why + ". Save it again with save_model.");
    }

    boolean has(String key) {
        return lines.containsKey(key);
    }

    String text(String key) {
        String text = lines.get(key);
        if (text == null) {
            throw corrupt(key + " is missing");
        }
        return text;
    }

    int count(String key, int least, int most) {
        int count = ints(key, 1)[0];
        if (count < least || count > most) {
            throw corrupt(key + " is " + count);
        }
        return count;
    }

    int[] ints(String key, long length) {
        double[] values = doubles(key, length);
        int[] whole = new int[values.length];
        for (int k = 0; k < whole.length; k++) {
            whole[k] = (int) values[k];
            if (whole[k] != values[k]) {
                throw corrupt(key + " holds " + values[k]);
            }
        }
        return whole;
    }

    double[] doubles(String key, long length) {
        StringTokenizer words = new StringTokenizer(length == 0 && !has(key) ? "" : text(key));
        if (words.countTokens() != length) {
            throw corrupt(key + " has " + words.countTokens() + " values, not " + length);
        }
        double[] values = new double[(int) length];
        for (int k = 0; k < values.length; k++) {
            values[k] = number(key, words.nextToken());
        }
        return values;
    }

    double number(String key, String word) {
        try {
            return Double.parseDouble(word.endsWith("inf") ? word.replace("inf", "Infinity") : word);
        } catch (NumberFormatException e) {
            throw corrupt(key + " holds something other than a number");
        }
    }
}
