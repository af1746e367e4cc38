package dev.modewise.cli;

import dev.modewise.Execution;
import dev.modewise.internal.labels.Matching;
import dev.modewise.internal.util.Checks;
import dev.modewise.io.ReadOptions;
import dev.modewise.io.TensorFiles;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that mark missing values. */
final class MissingFlags {
  enum Treatment {
    IMPUTE
  }

  @Option(
      names = "--missing",
      order = 60,
      paramLabel = "impute",
      description = "Take NaN entries as missing, and estimate them.")
  @Nullable Treatment treatment;

  @Option(
      names = "--mask",
      order = 61,
      paramLabel = "FILE",
      description =
          "Also take as missing the entries that are true in FILE, which is laid out like the data or matched to it by labels.")
  @Nullable Path maskFile;

  @Option(
      names = "--mask-var",
      order = 62,
      paramLabel = "NAME",
      description = "The variable in that file.")
  @Nullable String maskVariable;

  boolean any() {
    return treatment != null || maskFile != null;
  }

  /** Refuses, before the data is read, flags that cannot work. */
  void check() {
    Checks.require(
        maskVariable == null || maskFile != null, "--mask-var needs --mask; give the file too.");
    Checks.require(
        maskFile == null || Files.exists(maskFile),
        "There is no file " + maskFile + "; check the path.");
  }

  @Nullable Tensor mask(Tensor data, InputFlags reading, Execution execution) throws IOException {
    if (maskFile == null) {
      return null;
    }
    ReadOptions options = reading.layout(execution).forMaskOf(data);
    Tensor mask =
        TensorFiles.read(
            maskFile, maskVariable == null ? options : options.withVariable(maskVariable));
    reading.notes.addAll(Matching.notesOnGuesses(data.labels(), mask.labels()));
    return mask;
  }
}
