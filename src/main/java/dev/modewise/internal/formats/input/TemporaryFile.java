package dev.modewise.internal.formats.input;

import java.io.Closeable;
import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileSystemException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** A file that a reader needs for a while. Its failures name their cause and the remedy. */
public record TemporaryFile(Path path) implements Closeable {
  public static TemporaryFile create(String extension) throws IOException {
    try {
      return new TemporaryFile(Files.createTempFile("modewise-", extension));
    } catch (IOException e) {
      throw failure(e);
    }
  }

  public Path write(byte[] bytes) throws IOException {
    try {
      return Files.write(path, bytes);
    } catch (IOException e) {
      throw failure(e);
    }
  }

  /** Returns the error for a temporary file that could not be made or written. */
  public static IOException failure(IOException cause) {
    String reason =
        cause instanceof NoSuchFileException
            ? "it does not exist"
            : cause instanceof AccessDeniedException
                ? "it may not be written"
                : cause instanceof FileSystemException named
                    ? named.getReason()
                    : cause.getMessage();
    return new IOException(
        "Cannot write in the temporary folder "
            + System.getProperty("java.io.tmpdir")
            + " ("
            + reason
            + "). Free some space there, or set java.io.tmpdir to a writable folder, as in MODEWISE_JAVA_OPTS=-Djava.io.tmpdir=FOLDER.",
        cause);
  }

  @Override
  public void close() throws IOException {
    Files.deleteIfExists(path);
  }
}
