package dev.modewise.internal.npy;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Interrupts;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;

/** What all readers of files share. */
public final class InputFiles {
  /** Deflate cannot expand its input by more than this. */
  public static final long MAX_EXPANSION = 1032;

  private InputFiles() {}

  public static void checkReadable(Path file) {
    Checks.require(Files.exists(file), "There is no file " + file + "; check the path.");
    Checks.require(!Files.isDirectory(file), file + " is a folder; give a file.");
    Checks.require(
        Files.isRegularFile(file), file + " is a pipe or a device; save the data to a file first.");
    Checks.require(Files.isReadable(file), file + " may not be read; check its permissions.");
  }

  /** Returns the same error with the file's name in front. */
  public static InvalidInputException naming(Path file, InvalidInputException error) {
    return new InvalidInputException("Cannot read " + file + ": " + error.getMessage(), error);
  }

  /** Returns the error for a damaged file, unless an interrupt is what broke the reading off. */
  public static InvalidInputException damaged(String what) {
    Interrupts.check();
    return new InvalidInputException(
        what + ". The file is truncated or damaged; copy or save it again.");
  }

  public static byte[] readExactly(InputStream in, int count) throws IOException {
    byte[] bytes = in.readNBytes(count);
    if (bytes.length < count) {
      throw damaged("it ends inside its header");
    }
    return bytes;
  }
}
