package dev.modewise.internal.page;

import dev.modewise.internal.linalg.Matrix;
import dev.modewise.internal.storage.Shapes;
import java.awt.image.BufferedImage;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Arrays;
import java.util.Base64;
import java.util.function.IntBinaryOperator;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import javax.imageio.ImageIO;
import javax.imageio.stream.ImageOutputStream;
import javax.imageio.stream.MemoryCacheImageOutputStream;

/** Matrices as PNG images in data URIs. */
public final class Picture {
  private static final int POSITIVE = 0xb2182b;
  private static final int NEGATIVE = 0x2166ac;

  /** The smallest non-zero entry is this strongly coloured, so that only exact zeros look blank. */
  private static final double FAINTEST = 0.16;

  private static final int LARGEST_SIDE = 1024;

  private Picture() {}

  /** Red for positive entries, blue for negative ones, and white for zeros alone. */
  public static String signed(Matrix matrix) {
    Matrix shown = reduced(matrix);
    double largest = Arrays.stream(shown.values()).map(Math::abs).max().orElseThrow();
    return encode(
        shown.rows(),
        shown.columns(),
        (row, column) -> {
          double value = shown.get(row, column);
          double strength = value == 0 ? 0 : FAINTEST + (1 - FAINTEST) * Math.abs(value) / largest;
          int colour = value < 0 ? NEGATIVE : POSITIVE;
          return rgb(channel -> 255 + strength * (((colour >> (16 - 8 * channel)) & 0xff) - 255));
        });
  }

  /**
   * Where many entries share a pixel, it shows the largest, so it is blank only if all are zero.
   */
  public static Matrix reduced(Matrix matrix) {
    Matrix result =
        new Matrix(Math.min(LARGEST_SIDE, matrix.rows()), Math.min(LARGEST_SIDE, matrix.columns()));
    for (int i = 0; i < matrix.rows(); i++) {
      for (int j = 0; j < matrix.columns(); j++) {
        int row = (int) ((long) i * result.rows() / matrix.rows());
        int column = (int) ((long) j * result.columns() / matrix.columns());
        if (Math.abs(matrix.get(i, j)) > Math.abs(result.get(row, column))) {
          result.set(row, column, matrix.get(i, j));
        }
      }
    }
    return result;
  }

  /**
   * A sample of height by width, or by 3 too, from black at one value to white at another. Gaps are
   * yellow.
   */
  public static String photo(double[] values, long[] shape, double black, double white) {
    int channels = shape.length == 3 ? 3 : 1;
    int step = (int) Shapes.ceilDiv(Math.max(shape[0], shape[1]), LARGEST_SIDE / 4);
    return encode(
        (int) Shapes.ceilDiv(shape[0], step),
        (int) Shapes.ceilDiv(shape[1], step),
        (row, column) -> {
          int at = (int) (row * shape[1] + column) * step * channels;
          return Double.isNaN(values[at])
              ? 0xffe066
              : rgb(channel -> 255 * (values[at + channel % channels] - black) / (white - black));
        });
  }

  private static int rgb(IntToDoubleFunction channel) {
    return IntStream.range(0, 3)
        .map(i -> (int) Math.round(Math.max(0, Math.min(255, channel.applyAsDouble(i)))))
        .reduce(0, (colour, next) -> (colour << 8) | next);
  }

  private static String encode(int height, int width, IntBinaryOperator colour) {
    BufferedImage image = new BufferedImage(width, height, BufferedImage.TYPE_INT_RGB);
    for (int row = 0; row < height; row++) {
      for (int column = 0; column < width; column++) {
        image.setRGB(column, row, colour.applyAsInt(row, column));
      }
    }
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ImageOutputStream out = new MemoryCacheImageOutputStream(bytes)) {
      ImageIO.write(image, "png", out);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    return "data:image/png;base64," + Base64.getEncoder().encodeToString(bytes.toByteArray());
  }
}
