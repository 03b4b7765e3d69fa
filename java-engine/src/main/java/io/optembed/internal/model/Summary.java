package io.optembed.internal.model;

import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** A headline and some tables, to be shown as text or as HTML. A table is rows of cells under a row of headings. */
public record Summary(String headline, List<List<List<String>>> tables) {
    private static final int MAX_CELL = 60;
    private static final Pattern UNPRINTABLE = Pattern.compile("[\\p{Cc}\\p{Cf}\\p{Zl}\\p{Zp}]");

    public String text() {
        List<String> parts = new ArrayList<>(List.of(printable(headline)));
        tables.forEach(table -> parts.add(text(table)));
        return String.join("\n\n", parts);
    }

    /** The classes keep MathJax from reading the dollar signs in names as mathematics. */
    public String html() {
        StringBuilder page = new StringBuilder("<div class=\"tex2jax_ignore mathjax_ignore\"><p><b>")
                .append(escaped(printable(headline)))
                .append("</b></p>");
        for (List<List<String>> table : tables) {
            page.append("<table><thead>").append(html(table.get(0), "th")).append("</thead><tbody>");
            table.stream().skip(1).forEach(row -> page.append(html(row, "td")));
            page.append("</tbody></table>");
        }
        return page.append("</div>").toString();
    }

    private static String text(List<List<String>> table) {
        int[] widths = new int[table.get(0).size()];
        for (List<String> row : table) {
            for (int k = 0; k < row.size(); k++) {
                widths[k] = Math.max(widths[k], cell(row, k).length());
            }
        }
        return table.stream()
                .map(row -> IntStream.range(0, row.size())
                        .mapToObj(k -> String.format("%" + (k == 0 ? "-" : "") + widths[k] + "s", cell(row, k)))
                        .collect(Collectors.joining("  "))
                        .stripTrailing())
                .collect(Collectors.joining("\n"));
    }

    private static String html(List<String> row, String tag) {
        return IntStream.range(0, row.size())
                .mapToObj(k -> "<" + tag + (k == 0 ? " style=\"text-align:left;white-space:pre\">" : ">")
                        + escaped(cell(row, k)) + "</" + tag + ">")
                .collect(Collectors.joining("", "<tr>", "</tr>"));
    }

    private static String cell(List<String> row, int column) {
        String cell = printable(row.get(column));
        return cell.codePointCount(0, cell.length()) <= MAX_CELL
                ? cell
                : cell.substring(0, cell.offsetByCodePoints(0, MAX_CELL - 3)) + "...";
    }

    /** A line break or a terminal's escape code in a name is shown, not obeyed. */
    private static String printable(String text) {
        return UNPRINTABLE
                .matcher(text)
                .replaceAll(match -> String.format("\\\\u%04x", match.group().codePointAt(0)));
    }

    private static String escaped(String text) {
        return text.replace("&", "&amp;")
                .replace("<", "&lt;")
                .replace(">", "&gt;")
                .replace("\"", "&quot;")
                .replace("'", "&#39;");
    }
}
