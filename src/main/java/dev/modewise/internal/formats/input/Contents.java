package dev.modewise.internal.formats.input;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import java.io.Closeable;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * An open data file.
 *
 * @param columnMajor whether the format flattens arrays with the first axis fastest
 */
public record Contents(
    String format, boolean columnMajor, List<Variable> variables, Closeable resource)
    implements Closeable {
  private static final int MOST_LISTED = 20;

  public static Contents of(String format, Variable variable) {
    return new Contents(format, false, List.of(variable), () -> {});
  }

  /** Returns the named variable or, without a name, the only one that could be meant. */
  public Variable choose(@Nullable String name) {
    Checks.require(!variables.isEmpty(), "it holds no arrays.");
    if (name != null) {
      Checks.require(
          !variables.get(0).name().isEmpty(),
          "it holds one unnamed array, not " + Text.quote(name) + "; drop --var.");
      return variables.stream()
          .filter(variable -> variable.name().equals(name) || name.equals("/" + variable.name()))
          .findFirst()
          .orElseThrow(
              () ->
                  new InvalidInputException(
                      "it has no variable "
                          + Text.quote(name)
                          + ". Give --var one of: "
                          + listed(variables)
                          + "."));
    }
    // Labels are often stored as a matrix of characters.
    List<Variable> arrays =
        variables.stream().filter(variable -> !variable.content().equals("text")).toList();
    List<Variable> candidates =
        arrays.stream().filter(variable -> variable.shape().length >= 3).toList();
    if (candidates.isEmpty()) {
      candidates =
          arrays.stream()
              .filter(
                  variable -> Arrays.stream(variable.shape()).filter(size -> size > 1).count() == 2)
              .toList();
    }
    candidates = candidates.isEmpty() ? variables : candidates;
    Checks.require(
        candidates.size() == 1,
        "it holds several arrays. Name one with --var (withVariable): " + listed(candidates) + ".");
    return candidates.get(0);
  }

  private static String listed(List<Variable> some) {
    return some.stream()
            .limit(MOST_LISTED)
            .map(Variable::toString)
            .collect(Collectors.joining(", "))
        + (some.size() > MOST_LISTED ? ", and more that info lists" : "");
  }

  @Override
  public void close() throws IOException {
    resource.close();
  }
}
