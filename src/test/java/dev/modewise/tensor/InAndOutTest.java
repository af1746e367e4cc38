package dev.modewise.tensor;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import dev.modewise.Outside;
import dev.modewise.decomposition.Mpca;
import dev.modewise.io.TensorFiles;
import java.awt.image.BufferedImage;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.DoubleBuffer;
import java.nio.FloatBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import javax.imageio.ImageIO;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.api.buffer.DataType;
import org.nd4j.linalg.api.ndarray.INDArray;

/** Samples, images, buffers and arrays, as Java programs hold them. */
class InAndOutTest {
  /** Longer than one run of a copy, and within the range of every type. */
  private static final double[] VALUES =
      new Random(1).ints(20_000, 0, 128).asDoubleStream().toArray();

  private static final Tensor DATA = Tensor.wrap(VALUES, 100, 20, 10);

  @TempDir Path folder;

  @Test
  void stackingKeepsATypeAndLabelsThatAllShare() {
    AxisLabels side = new AxisLabels("side", List.of("left", "right"));
    Tensor a =
        Tensor.of(new float[] {1, 2}, 1, 2)
            .withLabels(List.of(new AxisLabels("day", List.of("Mon")), side));
    Tensor b =
        Tensor.of(new float[] {3, 4}, 1, 2)
            .withLabels(List.of(new AxisLabels("day", List.of("Tue")), side));

    Tensor both = Tensor.stack(a, b);

    assertThat(both).hasToString("2x1x2 float32");
    assertThat(both.toFloatArray()).containsExactly(1, 2, 3, 4);
    assertThat(both.labels())
        .containsExactly(new AxisLabels("", List.of()), new AxisLabels("day", List.of()), side);
    assertThat(both.unstack().get(1).toArray()).containsExactly(3, 4);
    assertThat(both.unstack().get(1).labels()).endsWith(side);
    assertThat(Tensor.stack(DATA.unstack()).toArray()).isEqualTo(VALUES);
    assertThat(Tensor.stack(Tensor.of(new double[] {1, 2}, 2).unstack()).toArray())
        .containsExactly(1, 2);

    Tensor mixed = Tensor.stack(List.of(a, Tensor.of(new double[] {0.1, 6}, 1, 2)));
    assertThat(mixed.toArray()).containsExactly(1, 2, 0.1, 6);
    assertThat(mixed.labels()).isEmpty();
    assertThatThrownBy(() -> Tensor.stack(a, b, a.reshape(2, 1)))
        .hasMessageContaining("Sample 2 is 2x1");
    assertThatThrownBy(() -> Tensor.stack(List.of())).hasMessageContaining("no samples");
  }

  private static void put(ByteBuffer bytes, ElementType type, double value) {
    switch (type) {
      case INT8, UINT8 -> bytes.put((byte) value);
      case INT16, UINT16 -> bytes.putShort((short) value);
      case INT32, UINT32 -> bytes.putInt((int) value);
      case INT64, UINT64 -> bytes.putLong((long) value);
      case FLOAT32 -> bytes.putFloat((float) value);
      case FLOAT64 -> bytes.putDouble(value);
    }
  }

  @ParameterizedTest
  @EnumSource(ElementType.class)
  void byteBuffersOfEveryKindGoInAndOut(ElementType type) {
    Mpca method = Mpca.ofRanks(2, 2);
    double error = method.fit(DATA).relativeError();
    int length = VALUES.length * type.bytes();
    for (ByteOrder order : List.of(ByteOrder.BIG_ENDIAN, ByteOrder.LITTLE_ENDIAN)) {
      for (int start : new int[] {3, 16}) {
        for (ByteBuffer bytes :
            List.of(ByteBuffer.allocate(length + 40), ByteBuffer.allocateDirect(length + 40))) {
          bytes.order(order).position(start);
          for (double value : VALUES) {
            put(bytes, type, value);
          }
          ByteBuffer given = bytes.flip().position(start).asReadOnlyBuffer().order(order);

          Tensor tensor = Tensor.wrap(given, type, DATA.shape());

          assertThat(tensor.elementType()).isEqualTo(type);
          assertThat(tensor.toArray()).isEqualTo(VALUES);
          assertThat(method.fit(tensor).relativeError()).isCloseTo(error, within(1e-9));
          assertThat(given.position()).isEqualTo(start);
          assertThat(given.remaining()).isEqualTo(length);

          ByteBuffer out = ByteBuffer.allocate(start + length).order(order).position(start);
          DATA.copyTo(out, type);
          assertThat(out.flip().position(start)).isEqualTo(given);
        }
      }
    }
  }

  @Test
  void typedBuffersAreSharedFromTheirPositionAndMayMoveAfterwards() {
    DoubleBuffer doubles =
        ByteBuffer.allocateDirect(32).asDoubleBuffer().put(new double[] {1, 2, 3, 4});
    FloatBuffer floats = FloatBuffer.wrap(new float[] {1, 2, 3, 4}, 1, 2);
    Tensor ofDoubles = Tensor.wrap(doubles.position(1).limit(3), 2);
    Tensor ofFloats = Tensor.wrap(floats.asReadOnlyBuffer(), 2);
    doubles.clear().put(2, 7);

    assertThat(ofDoubles.toArray()).containsExactly(2, 7);
    assertThat(ofFloats.toArray()).containsExactly(2, 3);
    ofFloats.copyTo(doubles);
    assertThat(doubles.flip()).isEqualTo(DoubleBuffer.wrap(new double[] {2, 3}));
  }

  @Test
  void refusesBuffersAndTypesThatCannotHoldTheValues() {
    assertThatThrownBy(() -> Tensor.wrap(ByteBuffer.allocate(9), ElementType.FLOAT32, 2))
        .hasMessageContaining("9 bytes");
    assertThatThrownBy(() -> DATA.copyTo(FloatBuffer.allocate(5)))
        .hasMessageContaining("room for 5");
    for (double value : new double[] {255.6, -0.6, Double.NaN}) {
      assertThatThrownBy(
              () ->
                  Tensor.of(new double[] {value}, 1)
                      .copyTo(ByteBuffer.allocate(1), ElementType.UINT8))
          .hasMessageContaining("does not fit uint8");
    }
    ByteBuffer large = ByteBuffer.allocate(8);
    Tensor.of(new double[] {0x1.8p63}, 1).copyTo(large, ElementType.UINT64);
    assertThat(large.getLong(0)).isEqualTo(3L << 62);
  }

  @ParameterizedTest
  @ValueSource(
      ints = {
        BufferedImage.TYPE_INT_RGB,
        BufferedImage.TYPE_INT_ARGB,
        BufferedImage.TYPE_INT_BGR,
        BufferedImage.TYPE_3BYTE_BGR,
        BufferedImage.TYPE_4BYTE_ABGR,
        BufferedImage.TYPE_BYTE_GRAY,
        BufferedImage.TYPE_USHORT_GRAY,
        BufferedImage.TYPE_BYTE_BINARY,
        BufferedImage.TYPE_BYTE_INDEXED
      })
  void imagesGiveTheValuesOfTheirFilesAndComeBack(int kind) throws IOException {
    BufferedImage image = drawn(kind);
    Path file = folder.resolve("image.png");
    ImageIO.write(image, "png", file.toFile());
    Tensor read = TensorFiles.read(file);

    Tensor both = Tensor.ofImages(drawn(kind), image);

    assertThat(both.unstack().get(1)).hasToString(read.toString());
    assertThat(both.unstack().get(1).toArray()).isEqualTo(read.toArray());
    for (ElementType depth : List.of(ElementType.UINT8, ElementType.UINT16)) {
      if (depth == ElementType.UINT16 || both.elementType() == depth) {
        assertThat(Tensor.ofImages(both.toImages(depth)).toArray()).isEqualTo(both.toArray());
      }
    }
  }

  @ParameterizedTest
  @ValueSource(
      ints = {
        BufferedImage.TYPE_USHORT_565_RGB,
        BufferedImage.TYPE_USHORT_555_RGB,
        BufferedImage.TYPE_INT_ARGB_PRE,
        BufferedImage.TYPE_4BYTE_ABGR_PRE
      })
  void whiteIs255HoweverItIsPacked(int kind) {
    BufferedImage image = new BufferedImage(1, 1, kind);
    image.setRGB(0, 0, 0x80ffffff);
    assertThat(Tensor.ofImages(image).toArray()).containsExactly(255, 255, 255);
  }

  /** Returns a part of a larger image, so that its pixels do not start where their array does. */
  private static BufferedImage drawn(int kind) {
    BufferedImage image = new BufferedImage(9, 7, kind);
    image.setRGB(0, 0, 9, 7, new Random(kind).ints(63).toArray(), 0, 9);
    return image.getSubimage(1, 2, 5, 4);
  }

  @Test
  void imagesAreRoundedAndClippedAndMustBeAlike() {
    BufferedImage image = Tensor.of(new double[] {-7, 99.6, 300}, 1, 1, 1, 3).toImages().get(0);

    assertThat(image.getRGB(0, 0)).isEqualTo(0xff0064ff);
    assertThatThrownBy(
            () ->
                Tensor.ofImages(
                    List.of(
                        drawn(BufferedImage.TYPE_BYTE_GRAY),
                        drawn(BufferedImage.TYPE_USHORT_GRAY))))
        .hasMessageContaining("Image 1 is 4x5 float32");
    assertThatThrownBy(() -> DATA.unfold(0).toImages()).hasMessageContaining("not that of images");
  }

  @Test
  void nd4jArraysComeInEveryNumericType() {
    for (DataType type : DataType.values()) {
      if (type.isNumerical()) {
        INDArray array = Nd4jArrays.toArray(DATA, type);
        assertThat(array.dataType()).isEqualTo(type);
        assertThat(array.shape()).isEqualTo(DATA.shape());
        assertThat(array.castTo(DataType.DOUBLE).ravel().toDoubleVector()).isEqualTo(VALUES);
      }
    }
  }

  /** The program that {@link #tensorsNeedNoDesktop} runs. */
  static final class Headless {
    private Headless() {}

    public static void main(String[] arguments) {
      System.out.print(Tensor.stack(Tensor.wrap(FloatBuffer.allocate(6), 2, 3).unstack()));
    }
  }

  @Test
  void tensorsNeedNoDesktop() throws IOException {
    Process process =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "--limit-modules=java.base,java.management,jdk.management",
                "-cp",
                Outside.classPath(),
                Headless.class.getName())
            .redirectErrorStream(true)
            .start();
    assertThat(new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8))
        .endsWith("2x3 float32");
  }
}
