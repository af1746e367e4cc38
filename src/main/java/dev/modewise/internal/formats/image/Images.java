package dev.modewise.internal.formats.image;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.formats.input.InputFile;
import dev.modewise.internal.formats.input.Stacks;
import dev.modewise.internal.npy.InputFiles;
import dev.modewise.internal.storage.Pixels;
import dev.modewise.internal.util.Checks;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import javax.imageio.ImageIO;
import javax.imageio.ImageReader;
import javax.imageio.stream.FileImageInputStream;
import javax.imageio.stream.ImageInputStream;

/**
 * PNG, JPEG, BMP and the rarer TIFF images as (pages,) height, width (, 3) tensors of their stored
 * values. Alpha is dropped.
 */
public final class Images {
  private static final long MAX_PIXELS = 1 << 28;

  private Images() {}

  public static boolean matches(InputFile file) {
    return file.startsWith(0, "\u0089PNG")
        || file.startsWith(0, "\u00ff\u00d8\u00ff")
        || (file.startsWith(0, "BM") && file.startsWith(15, "\0\0\0"))
        || Tiff.matches(file)
        || Netpbm.matches(file);
  }

  public static Tensor read(Path path) {
    return read(path, List.of(0));
  }

  /** Returns some pages of a TIFF file, in the given order. */
  static Tensor read(Path path, List<Integer> pages) {
    try (ImageInputStream in = new FileImageInputStream(path.toFile())) {
      ImageReader reader = ImageIO.getImageReaders(in).next();
      try {
        reader.setInput(in, false, true);
        return pages(reader, pages);
      } finally {
        reader.dispose();
      }
    } catch (InvalidInputException e) {
      throw e;
    } catch (IOException | RuntimeException e) {
      throw InputFiles.damaged("the image does not decode");
    }
  }

  private static Tensor pages(ImageReader reader, List<Integer> pages) throws IOException {
    // The JPEG decoder only warns of missing data, and paints it grey.
    List<String> warnings = new ArrayList<>();
    reader.addIIOReadWarningListener((source, warning) -> warnings.add(warning));
    int count = pages.size();
    int start = pages.get(0);
    Checks.require(
        (double) count * reader.getWidth(start) * reader.getHeight(start) <= MAX_PIXELS,
        "it has more than the limit of 2^28 pixels; split it into smaller files.");
    Tensor first = Pixels.toTensor(reader.read(start));
    if (warnings.stream()
        .anyMatch(warning -> warning.matches("(?is).*(truncated|premature|corrupt).*"))) {
      throw InputFiles.damaged("the image ends early");
    }
    if (count == 1) {
      return first;
    }
    return Stacks.stack(
        count,
        first,
        Long.MAX_VALUE,
        1,
        index -> "page " + (pages.get(index) + 1),
        index -> {
          int page = pages.get(index);
          Checks.require(
              reader.getWidth(page) == first.size(1) && reader.getHeight(page) == first.size(0),
              "its pages differ in size; save pages of one size.");
          return Pixels.toTensor(reader.read(page));
        });
  }
}
