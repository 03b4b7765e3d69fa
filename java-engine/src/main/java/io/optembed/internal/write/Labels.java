package io.optembed.internal.write;

import java.text.Normalizer;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;

/** Names that are unique, and legal in every format: {@code x[1, 2]} becomes {@code x_1_2}. */
final class Labels {
    private static final int LONGEST = 100;
    private static final Pattern MARKS = Pattern.compile("\\p{M}|]$");
    private static final Pattern ILLEGAL = Pattern.compile("\\W+");

    /** What a reader would take for a number, as HiGHS does "inflow", or for a keyword. */
    private static final Pattern MISREAD = Pattern.compile(
            "|(\\d|inf|nan|e\\d).*|e|(min|max)(imi[sz]e|imum)?|st|subject|such|to|that|bounds?|free|end|bin|binary|binaries"
                    + "|gen|generals?|int|integers?|semis?|sos[12]?|s[12]|lazy|user|name|objsense|objname|objsect|rows|columns"
                    + "|rhs|ranges?|endata|marker|quadobj|[qc]section|qc?matrix|sets|indicators|gencons|pwl(obj|nam|con)"
                    + "|(delayed|model|user|lazy)(rows|cuts|cons)",
            Pattern.CASE_INSENSITIVE);

    private final Set<String> taken = new HashSet<>();
    private final Map<String, Integer> repeats = new HashMap<>();

    /** A name for each. Those that are legal already are served first, and so stay as they are. */
    String[] of(List<String> wanted) {
        String[] names = wanted.stream().map(Labels::legal).toArray(String[]::new);
        boolean[] kept = new boolean[names.length];
        for (int i = 0; i < names.length; i++) {
            kept[i] = names[i].equals(wanted.get(i)) && taken.add(names[i]);
        }
        for (int i = 0; i < names.length; i++) {
            names[i] = kept[i] ? names[i] : fresh(names[i]);
        }
        return names;
    }

    /** For a name that is legal. */
    String fresh(String name) {
        String candidate = name;
        while (!taken.add(candidate)) {
            candidate = name + "__" + (repeats.merge(name, 1, Integer::sum) + 1);
        }
        return candidate;
    }

    private static String legal(String name) {
        String plain =
                MARKS.matcher(Normalizer.normalize(name, Normalizer.Form.NFKD)).replaceAll("");
        plain = ILLEGAL.matcher(plain).replaceAll("_");
        if (plain.length() > LONGEST) {
            plain = plain.substring(0, LONGEST - 20) + plain.substring(plain.length() - 20);
        }
        return MISREAD.matcher(plain).matches() ? "_" + plain : plain;
    }
}
