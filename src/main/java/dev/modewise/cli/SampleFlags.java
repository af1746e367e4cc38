package dev.modewise.cli;

import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that both kinds of MPCA take. */
final class SampleFlags {
  @Option(
      names = "--variance",
      order = 3,
      paramLabel = "V",
      description = "Choose each mode's rank to keep this share of the variance, such as 0.97.")
  @Nullable Double variance;

  @Option(names = "--no-center", order = 20, description = "Do not subtract the mean sample.")
  boolean uncentred;
}
