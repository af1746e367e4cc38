package dev.modewise.io;

import static dev.modewise.Fixtures.counting;
import static dev.modewise.Fixtures.gaussian;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.modewise.InvalidInputException;
import dev.modewise.decomposition.Model;
import dev.modewise.decomposition.Mpca;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.Callable;
import java.util.zip.GZIPOutputStream;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.ShrinkingMode;
import net.jqwik.api.Tag;
import net.jqwik.api.lifecycle.AfterProperty;
import net.jqwik.api.lifecycle.BeforeProperty;

/** A damaged file gives a value or our own error, never another exception or a large allocation. */
class MutationTest {
  private static final ReadOptions OPTIONS = ReadOptions.defaults().withMemory(16 << 20);
  private static final byte[] TELLING =
      "0123456789-.,;e \t\n\"#%()'\0\u00ff".getBytes(StandardCharsets.ISO_8859_1);
  private static final List<String> TEXTS =
      List.of(
          "t\na,b,value\nx,1,1.5\nx,2,2\n\"y\",1,3\ny,2,4\n",
          "id;p;q\nx;1,5;2\ny;3;4\n",
          "# c\n1 1 1 0.5\n2 1 3 1.5\n",
          "sptensor\n2\n2 3\n2\n1 1 5\n2 3 6\n",
          "tensor\n2\n2 2\n1\n2\n3\n4\n",
          "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 6\n3 2 1\n",
          "%%MatrixMarket matrix array real skew-symmetric\n3 3\n1\n2\n3\n",
          "3 2\n1 2 5\n2 3 1\n",
          "source,target,weight\na,b,2\nb,c,1\n",
          "\0\0\10\2\0\0\0\2\0\0\0\2abcd");
  private static final List<byte[]> VALID = new ArrayList<>();

  private Path file;

  @BeforeProperty
  void writeValidFiles() throws IOException {
    file = Files.createTempFile("mutant", ".npy");
    VALID.clear();
    TEXTS.forEach(text -> VALID.add(text.getBytes(StandardCharsets.ISO_8859_1)));
    TensorFiles.write(counting(2, 2, 2), file);
    VALID.add(Files.readAllBytes(file));
    ByteArrayOutputStream packed = new ByteArrayOutputStream();
    try (OutputStream out = new GZIPOutputStream(packed)) {
      Files.copy(file, out);
    }
    VALID.add(packed.toByteArray());
    Mpca.ofRanks(1).withIterations(0).fit(gaussian(1, 3, 2, 2)).save(file);
    VALID.add(Files.readAllBytes(file));
    Path mat = Files.createTempFile("valid", ".mat");
    TensorFiles.write(counting(2, 2, 2), mat);
    VALID.add(Files.readAllBytes(mat));
    Files.delete(mat);
  }

  @AfterProperty
  void delete() throws IOException {
    Files.delete(file);
  }

  @Property(seed = "8", tries = 4000, shrinking = ShrinkingMode.OFF)
  @Tag("slow")
  void everyReaderGivesAValueOrOurOwnError(@ForAll long seed) throws IOException {
    SplittableRandom random = new SplittableRandom(seed);
    byte[] bytes = VALID.get(random.nextInt(VALID.size()));
    for (int edits = 1 + random.nextInt(3); edits > 0 && bytes.length > 0; edits--) {
      bytes = mutated(bytes, random);
    }
    Files.write(file, bytes);
    List<Callable<Object>> readers =
        List.of(
            () -> TensorFiles.read(file, OPTIONS).toArray(),
            () -> GraphFiles.read(file, OPTIONS),
            () -> Model.load(file));
    for (Callable<Object> reader : readers) {
      Throwable thrown = catchThrowable(reader::call);
      if (thrown != null) {
        assertThat(thrown)
            .as(new String(bytes, StandardCharsets.ISO_8859_1))
            .isInstanceOf(InvalidInputException.class)
            .hasMessageContaining("mutant");
      }
    }
  }

  static byte[] mutated(byte[] bytes, SplittableRandom random) {
    int at = random.nextInt(bytes.length);
    byte[] inserted = new byte[random.nextInt(4) == 0 ? 12 : 1];
    Arrays.fill(
        inserted,
        random.nextBoolean() ? TELLING[random.nextInt(TELLING.length)] : (byte) random.nextInt());
    return switch (random.nextInt(5)) {
      case 0 -> Arrays.copyOf(bytes, at);
      case 1 -> spliced(bytes, at, new byte[0], Math.min(bytes.length, at + 1 + random.nextInt(6)));
      case 2 -> spliced(bytes, at, inserted, at);
      default -> spliced(bytes, at, inserted, Math.min(bytes.length, at + inserted.length));
    };
  }

  private static byte[] spliced(byte[] bytes, int from, byte[] inserted, int to) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    out.write(bytes, 0, from);
    out.writeBytes(inserted);
    out.write(bytes, to, bytes.length - to);
    return out.toByteArray();
  }
}
