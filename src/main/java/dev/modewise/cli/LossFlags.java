package dev.modewise.cli;

import dev.modewise.InvalidInputException;
import dev.modewise.Loss;
import dev.modewise.internal.util.Text;
import java.util.Arrays;
import picocli.CommandLine.Option;

/** The choice of a loss. */
final class LossFlags {
  @Option(
      names = "--loss",
      order = 21,
      paramLabel = "NAME",
      description =
          "squares (default), or robust to stray entries, heavy tails and slices of unequal noise.")
  String name = "squares";

  Loss loss() {
    return Arrays.stream(Loss.values())
        .filter(known -> known.name().equalsIgnoreCase(name))
        .findFirst()
        .orElseThrow(
            () ->
                new InvalidInputException(
                    "There is no loss " + Text.quote(name) + "; give squares or robust."));
  }
}
