package dev.modewise.internal.util;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.channels.WritableByteChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFileAttributeView;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;

/** Replaces a file only once its new content is whole and on disk. */
public final class AtomicFile {
  private static final Set<Path> UNFINISHED = ConcurrentHashMap.newKeySet();

  static {
    try {
      Runtime.getRuntime()
          .addShutdownHook(new Thread(() -> UNFINISHED.forEach(path -> path.toFile().delete())));
    } catch (IllegalStateException alreadyShuttingDown) {
      // A save from another shutdown hook still cleans up after itself.
    }
  }

  /** Writes a file's content from the start of the channel. */
  public interface Content {
    void writeTo(FileChannel channel) throws IOException;
  }

  private AtomicFile() {}

  /** Fails now if {@link #write} would fail for a reason known in advance. */
  public static void checkWritable(Path target) {
    Checks.require(
        !Files.isDirectory(target), target + " is a folder; give a file name for the output.");
    Checks.require(
        !Files.exists(target) || Files.isRegularFile(target),
        target + " is not an ordinary file; give a file name for the output.");
    Path folder = requireNonNull(target.toAbsolutePath().getParent());
    Checks.require(
        Files.isDirectory(folder),
        "The folder " + folder + " does not exist; create it, or choose another output.");
    Checks.require(
        Files.isWritable(folder),
        "The folder " + folder + " is not writable; choose another output.");
  }

  public static void write(Path target, Content content) throws IOException {
    checkWritable(target);
    Path destination = Files.exists(target) ? target.toRealPath() : target.toAbsolutePath();
    Path temporary =
        destination.resolveSibling(
            ".modewise-" + Long.toHexString(ThreadLocalRandom.current().nextLong()) + ".tmp");
    UNFINISHED.add(temporary);
    try {
      try (FileChannel channel =
          FileChannel.open(temporary, StandardOpenOption.CREATE_NEW, StandardOpenOption.WRITE)) {
        keepPermissions(destination, temporary);
        content.writeTo(channel);
        channel.force(true);
      }
      Files.move(temporary, destination, StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException e) {
      Interrupts.check();
      throw new IOException(
          "Cannot write "
              + target
              + " ("
              + (e instanceof AccessDeniedException ? "permission denied" : e.getMessage())
              + "). Any earlier file of that name is unchanged; "
              + (String.valueOf(e.getMessage()).matches("(?i).*(space|quota).*")
                  ? "free some space"
                  : "mend that,")
              + " or choose another output.",
          e);
    } finally {
      Files.deleteIfExists(temporary);
      UNFINISHED.remove(temporary);
    }
  }

  /** Writes UTF-8 text. */
  public static void writeText(Path target, CharSequence text) throws IOException {
    write(target, channel -> writeFully(channel, StandardCharsets.UTF_8.encode(text.toString())));
  }

  public static void writeFully(WritableByteChannel channel, ByteBuffer bytes) throws IOException {
    while (bytes.hasRemaining()) {
      channel.write(bytes);
    }
  }

  private static void keepPermissions(Path from, Path to) throws IOException {
    if (Files.exists(from)
        && Files.getFileAttributeView(from, PosixFileAttributeView.class) != null) {
      Files.setPosixFilePermissions(to, Files.getPosixFilePermissions(from));
    }
  }
}
