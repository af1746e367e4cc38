package dev.modewise.internal.npy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.modewise.InvalidInputException;
import dev.modewise.tensor.Tensor;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Random;
import org.apache.commons.compress.archivers.zip.Zip64Mode;
import org.apache.commons.compress.archivers.zip.ZipArchiveEntry;
import org.apache.commons.compress.archivers.zip.ZipArchiveOutputStream;
import org.apache.commons.compress.archivers.zip.ZipFile;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Commons Compress stands in as the independent reader and writer of zip archives. */
class NpzTest {
  private static final long PLENTY = 1 << 30;
  private static final Tensor SMALL = Tensor.wrap(new double[] {1, 2, 3}, 3);
  private static final Tensor LARGE =
      Tensor.wrap(new Random(1).doubles(30_000).toArray(), 100, 300);

  @TempDir Path folder;

  private static Map<String, Tensor> arrays() {
    Map<String, Tensor> arrays = new LinkedHashMap<>();
    arrays.put("größe", SMALL);
    arrays.put("large", LARGE);
    return arrays;
  }

  private static byte[] bytesOf(Map<String, Tensor> arrays) throws IOException {
    ByteArrayOutputStream out =
        new ByteArrayOutputStream() {
          @Override
          public void close() {
            throw new AssertionError("The stream was closed.");
          }
        };
    Npz.write(out, arrays, "{}");
    return out.toByteArray();
  }

  @Test
  void aStreamGetsTheBytesOfTheFileWithEveryMemberAligned() throws IOException {
    Path file = folder.resolve("a.npz");
    Npz.write(file, arrays(), "{}");

    assertThat(bytesOf(arrays())).isEqualTo(Files.readAllBytes(file));
    try (ZipFile zip = ZipFile.builder().setPath(file).get()) {
      assertThat(Collections.list(zip.getEntries()))
          .hasSize(3)
          .allMatch(entry -> entry.getDataOffset() % 64 == 0);
    }
  }

  @ParameterizedTest
  @ValueSource(longs = {1000, 200_000, PLENTY})
  void aStreamIsReadToItsEndUnderAnyBudgetAndStaysOpen(long budget) throws IOException {
    InputStream in =
        new ByteArrayInputStream(bytesOf(arrays())) {
          @Override
          public void close() {
            throw new AssertionError("The stream was closed.");
          }
        };
    Tensor large;
    try (Npz archive = Npz.open(in, budget)) {
      assertThat(archive.names()).containsExactly("größe", "large");
      assertThat(archive.metadata()).contains("{}");
      large = archive.read("large", budget);
    }
    assertThat(large.toArray()).isEqualTo(LARGE.toArray());
    assertThat(in.read()).isEqualTo(-1);
  }

  @ParameterizedTest
  @EnumSource(Zip64Mode.class)
  void readsDeflatedArchivesWithACommentAndSizesOfEitherWidth(Zip64Mode mode) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ZipArchiveOutputStream zip = new ZipArchiveOutputStream(bytes)) {
      zip.setUseZip64(mode);
      zip.setComment("a comment");
      for (Map.Entry<String, Tensor> array : arrays().entrySet()) {
        zip.putArchiveEntry(new ZipArchiveEntry(array.getKey() + ".npy"));
        Npy.write(array.getValue(), zip);
        zip.closeArchiveEntry();
      }
    }
    try (Npz archive = Npz.open(new ByteArrayInputStream(bytes.toByteArray()), PLENTY)) {
      assertThat(archive.read("large", PLENTY).toArray()).isEqualTo(LARGE.toArray());
    }
  }

  @Test
  void damageToAnyByteIsRefusedOrHarmless() throws IOException {
    byte[] whole = bytesOf(Map.of("a", SMALL));
    for (int at = 0; at < whole.length; at++) {
      InputStream cut = new ByteArrayInputStream(Arrays.copyOf(whole, at));
      assertThatThrownBy(() -> Npz.open(cut, PLENTY)).hasMessageContaining("truncated or damaged");

      byte[] damaged = whole.clone();
      damaged[at] = (byte) ~damaged[at];
      try (Npz archive = Npz.open(new ByteArrayInputStream(damaged), PLENTY)) {
        assertThat(archive.read("a", PLENTY).toArray()).isEqualTo(SMALL.toArray());
      } catch (InvalidInputException refused) {
        assertThat(refused).hasMessageContaining(";");
      }
    }
  }

  @Test
  void aFailingStreamIsNotCalledDamaged() {
    IOException failure = new IOException("Connection reset");
    InputStream in =
        new InputStream() {
          @Override
          public int read() throws IOException {
            throw failure;
          }

          @Override
          public int read(byte[] into, int offset, int length) throws IOException {
            throw failure;
          }
        };
    assertThatThrownBy(() -> Npz.open(in, PLENTY)).isSameAs(failure);
  }
}
