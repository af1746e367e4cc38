package dev.modewise.internal.npy;

import com.google.gson.FieldNamingPolicy;
import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import dev.modewise.InvalidInputException;
import dev.modewise.internal.util.AtomicFile;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Interrupts;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.Tensor;
import java.io.BufferedInputStream;
import java.io.Closeable;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import java.util.zip.Inflater;
import java.util.zip.InflaterInputStream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipException;
import org.apache.commons.compress.compressors.bzip2.BZip2CompressorInputStream;
import org.apache.commons.compress.compressors.deflate64.Deflate64CompressorInputStream;
import org.jspecify.annotations.Nullable;

/** A zip archive of NPY arrays, with an optional member of JSON. */
public final class Npz implements Closeable {
  public static final Gson JSON =
      new GsonBuilder()
          .setFieldNamingPolicy(FieldNamingPolicy.LOWER_CASE_WITH_UNDERSCORES)
          .setPrettyPrinting()
          .disableHtmlEscaping()
          .create();
  private static final String METADATA = "metadata.json";
  private static final String SUFFIX = ".npy";
  private static final String NOT_WHOLE = "it is not a whole NPZ archive";
  private static final int MAX_METADATA_BYTES = 1 << 28;
  private static final int DEFLATE64 = 9;
  private static final int BZIP2 = 12;

  private final ArchiveBytes bytes;
  private final @Nullable Path file;
  private final Map<String, ZipMember> members;

  private Npz(ArchiveBytes bytes, @Nullable Path file) throws IOException {
    this.bytes = bytes;
    this.file = file;
    try {
      members = ZipMember.list(bytes);
    } catch (IOException | RuntimeException e) {
      bytes.close();
      throw e;
    }
  }

  public static Npz open(Path file) {
    try {
      return new Npz(ArchiveBytes.of(file), file);
    } catch (IOException e) {
      throw failure(e, NOT_WHOLE);
    }
  }

  /**
   * Reads a stream to its end, and leaves it open. The archive is kept in memory if it fits the
   * budget, and in a temporary file otherwise.
   *
   * @throws IOException if the stream fails, or the temporary file cannot be written
   */
  public static Npz open(InputStream in, long budget) throws IOException {
    try {
      return new Npz(ArchiveBytes.of(in, budget), null);
    } catch (ZipException | EOFException e) {
      throw failure(e, NOT_WHOLE);
    } catch (IOException e) {
      Interrupts.check();
      throw e;
    }
  }

  public List<String> names() {
    return members.keySet().stream()
        .filter(name -> name.endsWith(SUFFIX))
        .map(name -> name.substring(0, name.length() - SUFFIX.length()))
        .toList();
  }

  public Optional<String> metadata() {
    if (!members.containsKey(METADATA)) {
      return Optional.empty();
    }
    return Optional.of(
        member(
            METADATA,
            true,
            payload -> {
              Checks.require(
                  payload.maxBytes() <= MAX_METADATA_BYTES,
                  "its metadata is larger than the limit of 256 MiB.");
              return new String(
                  payload.stream().readNBytes((int) payload.maxBytes()), StandardCharsets.UTF_8);
            }));
  }

  public NpyHeader header(String name) {
    return member(name + SUFFIX, false, payload -> NpyHeader.read(payload.stream()));
  }

  public Tensor read(String name, long budget) {
    return member(name + SUFFIX, true, payload -> Npy.read(payload, budget));
  }

  private interface MemberReader<T> {
    T read(Payload payload) throws IOException;
  }

  private <T> T member(String name, boolean verify, MemberReader<T> reader) {
    ZipMember member = members.get(name);
    String subject = "its member " + Text.quote(name);
    if (member == null) {
      throw InputFiles.damaged(subject + " is missing");
    }
    Checks.require(!member.encrypted(), subject + " is encrypted; save it without a password.");
    boolean stored = member.method() == ZipEntry.STORED;
    Inflater inflater = new Inflater(true);
    try {
      long start = member.start(bytes);
      long packedSize = Math.min(member.packedSize(), bytes.size() - start);
      long room = packedSize * (stored ? 1 : InputFiles.MAX_EXPANSION);
      CheckedInputStream in =
          new CheckedInputStream(
              unpacked(bytes.stream(start, packedSize), member.method(), inflater), new CRC32());
      T result =
          reader.read(
              new Payload(
                  in, Math.max(0, Math.min(room, member.size())), stored ? file : null, start));
      if (verify) {
        in.transferTo(OutputStream.nullOutputStream());
        if (in.getChecksum().getValue() != member.crc()) {
          throw InputFiles.damaged(subject + " fails its checksum");
        }
      }
      return result;
    } catch (IOException e) {
      throw failure(e, subject + " cannot be unpacked");
    } finally {
      inflater.end();
    }
  }

  /** NumPy stores or deflates. The other two methods come from repacking with other tools. */
  private static InputStream unpacked(InputStream packed, int method, Inflater inflater)
      throws IOException {
    return switch (method) {
      case ZipEntry.STORED -> packed;
      case ZipEntry.DEFLATED -> new InflaterInputStream(packed, inflater, ArchiveBytes.PAGE_BYTES);
      case DEFLATE64 -> new Deflate64CompressorInputStream(new BufferedInputStream(packed));
      case BZIP2 -> new BZip2CompressorInputStream(new BufferedInputStream(packed));
      default ->
          throw new InvalidInputException(
              "it is packed by the zip method "
                  + method
                  + ", which cannot be read; save it with numpy.savez or savez_compressed.");
    };
  }

  private static InvalidInputException failure(IOException cause, String damage) {
    Interrupts.check();
    return cause instanceof ZipException || cause instanceof EOFException
        ? InputFiles.damaged(damage)
        : new InvalidInputException(
            damage + " (" + cause + "); check the file and its disk.", cause);
  }

  /** Replaces a file with what {@link #write(OutputStream, Map, String)} writes. */
  public static void write(Path file, Map<String, Tensor> arrays, String metadata)
      throws IOException {
    AtomicFile.write(file, channel -> write(Channels.newOutputStream(channel), arrays, metadata));
  }

  /**
   * Writes arrays uncompressed and aligned, so that large ones can be mapped. Equal content gives
   * equal bytes. The stream is flushed, and stays open.
   */
  public static void write(OutputStream out, Map<String, Tensor> arrays, String metadata)
      throws IOException {
    try {
      AlignedZipWriter zip = new AlignedZipWriter(out);
      for (Map.Entry<String, Tensor> array : arrays.entrySet()) {
        zip.add(array.getKey() + SUFFIX, member -> Npy.write(array.getValue(), member));
      }
      zip.add(METADATA, member -> member.write(metadata.getBytes(StandardCharsets.UTF_8)));
      zip.finish();
    } catch (IOException e) {
      Interrupts.check();
      throw e;
    }
  }

  @Override
  public void close() throws IOException {
    bytes.close();
  }
}
