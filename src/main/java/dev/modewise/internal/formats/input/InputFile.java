package dev.modewise.internal.formats.input;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.npy.InputFiles;
import dev.modewise.internal.npy.Payload;
import dev.modewise.internal.util.Interrupts;
import java.io.BufferedInputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import java.util.zip.ZipException;

/** A file that can be read from the start any number of times, unpacked if it is gzipped. */
public final class InputFile {
  private static final int HEAD_BYTES = 4096;
  private static final int BUFFER_BYTES = 1 << 16;

  private final Path path;
  private final boolean gzipped;
  private final byte[] head;

  public InputFile(Path path) throws IOException {
    this(path, true);
  }

  private InputFile(Path path, boolean unpacking) throws IOException {
    InputFiles.checkReadable(path);
    this.path = path;
    try (InputStream in = Files.newInputStream(path)) {
      gzipped = unpacking && in.read() == 0x1f && in.read() == 0x8b && in.read() == 8;
    }
    try (InputStream in = stream()) {
      head = in.readNBytes(HEAD_BYTES);
    }
  }

  public Path path() {
    return path;
  }

  public InputFile asStored() throws IOException {
    return new InputFile(path, false);
  }

  /** Returns the file with the same name and another extension. */
  public Path siblingPath(String extension) {
    return withExtension(
        String.valueOf(path.getFileName()).replaceFirst("(?i)\\.[^.]*(\\.gz)?$", ""), extension);
  }

  /** Returns the file whose name is this one's whole name and an extension. */
  public Path extendedPath(String extension) {
    return withExtension(String.valueOf(path.getFileName()), extension);
  }

  /** Programs on Windows write extensions in either case. */
  private Path withExtension(String stem, String extension) {
    Path lower = path.resolveSibling(stem + extension);
    Path upper = path.resolveSibling(stem + extension.toUpperCase(Locale.ROOT));
    return !Files.exists(lower) && Files.exists(upper) ? upper : lower;
  }

  /**
   * Returns the file that holds this header's values: it has the same name, with one of these
   * extensions.
   */
  public InputFile sibling(String... extensions) throws IOException {
    List<Path> candidates =
        Stream.of(extensions).map(this::siblingPath).filter(other -> !other.equals(path)).toList();
    return new InputFile(
        candidates.stream()
            .filter(Files::isRegularFile)
            .findFirst()
            .orElseThrow(
                () ->
                    new InvalidInputException(
                        "it is a header, and its values are not beside it; put them in "
                            + candidates.get(0).getFileName()
                            + ".")));
  }

  public boolean isGzipped() {
    return gzipped;
  }

  public byte[] head() {
    return head;
  }

  public boolean startsWith(int offset, String latin1) {
    return head.length >= offset + latin1.length()
        && new String(head, offset, latin1.length(), StandardCharsets.ISO_8859_1).equals(latin1);
  }

  /** Whether the name ends so, before any .gz. It settles only what content leaves open. */
  public boolean hasExtension(String extension) {
    return path.toString().toLowerCase(Locale.ROOT).replaceFirst("\\.gz$", "").endsWith(extension);
  }

  public InputStream stream() throws IOException {
    // Unlike the stream of Files, this one ends its reading when the thread is interrupted.
    InputStream raw = Channels.newInputStream(FileChannel.open(path));
    try {
      return new BufferedInputStream(
          gzipped ? new GZIPInputStream(raw, BUFFER_BYTES) : raw, BUFFER_BYTES);
    } catch (IOException e) {
      raw.close();
      throw e;
    }
  }

  public interface PayloadReader<T> {
    T read(Payload payload) throws IOException;
  }

  /** Runs a reader of all the content; a gzip stream's checksum is then checked too. */
  public <T> T readWhole(PayloadReader<T> reader) throws IOException {
    try (InputStream in = stream()) {
      T result = reader.read(new Payload(in, maxBytes(), gzipped ? null : path, 0));
      if (gzipped) {
        in.transferTo(OutputStream.nullOutputStream());
      }
      return result;
    }
  }

  public long maxBytes() throws IOException {
    return Files.size(path) * (gzipped ? InputFiles.MAX_EXPANSION : 1);
  }

  /** Reads a file or folder. */
  public interface Reading<T> {
    T read() throws IOException;
  }

  /**
   * Runs a reading, so that whatever is wrong with the content comes out as an error naming the
   * file.
   */
  public static <T> T naming(Path path, Reading<T> reading) throws IOException {
    if (!Files.isDirectory(path)) {
      InputFiles.checkReadable(path);
    }
    try {
      T result = reading.read();
      // Some libraries take an interrupted read for a part that they cannot parse, and go on.
      Interrupts.check();
      return result;
    } catch (InvalidInputException e) {
      Interrupts.check();
      throw InputFiles.naming(path, e);
    } catch (EOFException | ZipException e) {
      throw InputFiles.naming(path, InputFiles.damaged("its compressed data does not unpack"));
    } catch (IOException | UncheckedIOException e) {
      Interrupts.check();
      throw e;
    } catch (LinkageError e) {
      throw new IOException(
          "Cannot read "
              + path
              + ", because code that its format needs is absent or too old ("
              + e
              + "). Check which releases the application's other dependencies bring, and that the runtime has java.desktop and java.xml.",
          e);
    }
  }
}
