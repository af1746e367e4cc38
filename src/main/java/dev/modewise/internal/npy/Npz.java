package dev.modewise.internal.npy;

import com.google.gson.FieldNamingPolicy;
import com.google.gson.Gson;
import com.google.gson.GsonBuilder;
import dev.modewise.internal.util.AtomicFile;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.Tensor;
import java.io.Closeable;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.SeekableByteChannel;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.zip.CRC32;
import java.util.zip.CheckedInputStream;
import java.util.zip.ZipEntry;
import org.apache.commons.compress.archivers.zip.ZipArchiveEntry;
import org.apache.commons.compress.archivers.zip.ZipArchiveOutputStream;
import org.apache.commons.compress.archivers.zip.ZipFile;
import org.apache.commons.io.channels.CloseShieldChannel;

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
  private static final int MAX_METADATA_BYTES = 1 << 28;
  private static final LocalDateTime FIXED_TIME = LocalDateTime.of(2000, 1, 1, 0, 0);

  private final Path file;
  private final ZipFile zip;

  private Npz(Path file, ZipFile zip) {
    this.file = file;
    this.zip = zip;
  }

  public static Npz open(Path file) {
    try {
      return new Npz(file, ZipFile.builder().setPath(file).get());
    } catch (IOException | RuntimeException e) {
      throw InputFiles.damaged("it is not a whole NPZ archive");
    }
  }

  public List<String> names() {
    return Collections.list(zip.getEntries()).stream()
        .map(ZipArchiveEntry::getName)
        .filter(name -> name.endsWith(SUFFIX))
        .map(name -> name.substring(0, name.length() - SUFFIX.length()))
        .toList();
  }

  public Optional<String> metadata() {
    if (zip.getEntry(METADATA) == null) {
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
    ZipArchiveEntry entry = zip.getEntry(name);
    if (entry == null) {
      throw InputFiles.damaged("its member " + Text.quote(name) + " is missing");
    }
    try (CheckedInputStream in = new CheckedInputStream(zip.getInputStream(entry), new CRC32())) {
      boolean stored = entry.getMethod() == ZipEntry.STORED;
      long room =
          stored
              ? Files.size(file) - entry.getDataOffset()
              : Math.min(entry.getCompressedSize(), Files.size(file)) * InputFiles.MAX_EXPANSION;
      T result =
          reader.read(
              new Payload(
                  in,
                  Math.max(0, Math.min(room, entry.getSize())),
                  stored ? file : null,
                  entry.getDataOffset()));
      if (verify) {
        in.transferTo(OutputStream.nullOutputStream());
        if (in.getChecksum().getValue() != entry.getCrc()) {
          throw InputFiles.damaged("its member " + Text.quote(name) + " fails its checksum");
        }
      }
      return result;
    } catch (IOException e) {
      throw InputFiles.damaged("its member " + Text.quote(name) + " cannot be unpacked");
    }
  }

  /**
   * Writes arrays uncompressed and aligned, so that large ones can be mapped. Equal content gives
   * equal bytes.
   */
  public static void write(Path file, Map<String, Tensor> arrays, String metadata)
      throws IOException {
    AtomicFile.write(
        file,
        channel -> {
          try (ZipArchiveOutputStream out =
              new ZipArchiveOutputStream(CloseShieldChannel.wrap((SeekableByteChannel) channel))) {
            for (Map.Entry<String, Tensor> array : arrays.entrySet()) {
              out.putArchiveEntry(entry(array.getKey() + SUFFIX, Npy.byteCount(array.getValue())));
              Npy.write(array.getValue(), out);
              out.closeArchiveEntry();
            }
            byte[] json = metadata.getBytes(StandardCharsets.UTF_8);
            out.putArchiveEntry(entry(METADATA, json.length));
            out.write(json);
            out.closeArchiveEntry();
          }
        });
  }

  private static ZipArchiveEntry entry(String name, long size) {
    ZipArchiveEntry entry = new ZipArchiveEntry(name);
    entry.setMethod(ZipEntry.STORED);
    entry.setSize(size);
    entry.setAlignment(64);
    entry.setTime(FIXED_TIME.atZone(ZoneId.systemDefault()).toInstant().toEpochMilli());
    return entry;
  }

  @Override
  public void close() throws IOException {
    zip.close();
  }
}
