package dev.modewise.internal.storage;

import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.ElementType;
import dev.modewise.tensor.Tensor;
import java.awt.Transparency;
import java.awt.color.ColorSpace;
import java.awt.image.BufferedImage;
import java.awt.image.ColorModel;
import java.awt.image.ComponentColorModel;
import java.awt.image.DataBuffer;
import java.awt.image.IndexColorModel;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;

/** Converts between images and tensors. It stands apart, since a runtime may lack java.desktop. */
public final class Pixels {
  private Pixels() {}

  /** Returns a height, width (, 3) tensor of the stored values. Alpha is dropped. */
  public static Tensor toTensor(BufferedImage given) {
    BufferedImage image = holdsPlainValues(given) ? given : inPlainRgb(given);
    ColorModel colours = image.getColorModel();
    IndexColorModel palette = colours instanceof IndexColorModel indexed ? indexed : null;
    int space = colours.getColorSpace().getType();
    Checks.require(
        space == ColorSpace.TYPE_RGB || colours.getNumColorComponents() == 1,
        "its colours are neither grey nor RGB; convert it to one of those.");
    int channels = palette != null ? (isGrey(palette) ? 1 : 3) : colours.getNumColorComponents();
    int bits = palette != null ? 8 : image.getSampleModel().getSampleSize(0);
    int width = image.getWidth();
    long[] shape =
        channels == 1
            ? new long[] {image.getHeight(), width}
            : new long[] {image.getHeight(), width, channels};
    WritableStorage storage =
        Storages.forOutput(
            bits <= 8 ? ElementType.UINT8 : bits <= 16 ? ElementType.FLOAT32 : ElementType.FLOAT64,
            Shapes.size(shape),
            Long.MAX_VALUE);
    ValueWriter writer = new ValueWriter(storage);
    int bands = image.getRaster().getNumBands();
    double[] row = new double[width * bands];
    for (int y = 0; y < image.getHeight(); y++) {
      image.getRaster().getPixels(0, y, width, 1, row);
      for (int x = 0; x < width; x++) {
        for (int channel = 0; channel < channels; channel++) {
          writer.add(
              palette == null
                  ? row[x * bands + channel]
                  : (palette.getRGB((int) row[x * bands]) >> (16 - 8 * channel)) & 0xff);
        }
      }
    }
    writer.flush();
    return Tensors.of(storage, shape);
  }

  /** Channels of 5 and 6 bits have scales of their own, and premultiplied ones depend on alpha. */
  private static boolean holdsPlainValues(BufferedImage image) {
    return switch (image.getType()) {
      case BufferedImage.TYPE_USHORT_555_RGB,
          BufferedImage.TYPE_USHORT_565_RGB,
          BufferedImage.TYPE_INT_ARGB_PRE,
          BufferedImage.TYPE_4BYTE_ABGR_PRE ->
          false;
      default -> true;
    };
  }

  private static BufferedImage inPlainRgb(BufferedImage image) {
    int width = image.getWidth();
    int height = image.getHeight();
    BufferedImage plain = new BufferedImage(width, height, BufferedImage.TYPE_INT_RGB);
    plain.setRGB(0, 0, width, height, image.getRGB(0, 0, width, height, null, 0, width), 0, width);
    return plain;
  }

  /**
   * Undoes {@link #toTensor} for each sample. Values are rounded, and clipped to the type's range.
   */
  public static List<BufferedImage> toImages(Tensor samples, ElementType type) {
    Checks.require(
        type == ElementType.UINT8 || type == ElementType.UINT16,
        "Images cannot hold " + Text.lower(type) + "; give UINT8 or UINT16.");
    Checks.require(
        samples.order() == 3
            || (samples.order() == 4 && (samples.size(3) == 1 || samples.size(3) == 3)),
        "The shape "
            + Shapes.format(samples.shape())
            + " is not that of images; give samples x height x width, with a last axis of 3 for colour.");
    int height = Shapes.arrayLength(samples.size(1));
    int width = Shapes.arrayLength(samples.size(2));
    boolean grey = samples.order() == 3 || samples.size(3) == 1;
    int brightest = type == ElementType.UINT8 ? 0xff : 0xffff;
    List<BufferedImage> images = new ArrayList<>();
    for (Tensor sample : samples.unstack()) {
      double[] values = sample.toArray();
      for (int i = 0; i < values.length; i++) {
        Checks.require(!Double.isNaN(values[i]), "An image cannot hold NaN; fill the gaps first.");
        values[i] = Math.max(0, Math.min(brightest, Math.rint(values[i])));
      }
      BufferedImage image = blank(width, height, grey, type);
      image.getRaster().setPixels(0, 0, width, height, values);
      images.add(image);
    }
    return List.copyOf(images);
  }

  private static BufferedImage blank(int width, int height, boolean grey, ElementType type) {
    if (type == ElementType.UINT8) {
      return new BufferedImage(
          width, height, grey ? BufferedImage.TYPE_BYTE_GRAY : BufferedImage.TYPE_3BYTE_BGR);
    }
    if (grey) {
      return new BufferedImage(width, height, BufferedImage.TYPE_USHORT_GRAY);
    }
    ColorModel colours =
        new ComponentColorModel(
            ColorSpace.getInstance(ColorSpace.CS_sRGB),
            false,
            false,
            Transparency.OPAQUE,
            DataBuffer.TYPE_USHORT);
    return new BufferedImage(
        colours, colours.createCompatibleWritableRaster(width, height), false, null);
  }

  private static boolean isGrey(IndexColorModel palette) {
    return IntStream.range(0, palette.getMapSize())
        .allMatch(
            i ->
                palette.getRed(i) == palette.getGreen(i)
                    && palette.getRed(i) == palette.getBlue(i));
  }
}
