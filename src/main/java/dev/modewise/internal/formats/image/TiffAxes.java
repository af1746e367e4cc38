package dev.modewise.internal.formats.image;

import dev.modewise.internal.formats.input.Notes;
import dev.modewise.internal.formats.text.Numbers;
import dev.modewise.internal.storage.Shapes;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.ToLongFunction;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * How the pages of a TIFF file form axes, which ImageJ, OME and tifffile say in the first page's
 * description.
 */
final class TiffAxes {
  private static final Pattern SHAPED =
      Pattern.compile("^\\{.*?\"shape\": ?\\[([\\d, ]{1,200})]", Pattern.DOTALL);
  private static final Pattern PIXELS = Pattern.compile("<(?:\\w{1,20}:)?Pixels\\s([^<>]*+)>");
  private static final Pattern PLANE = Pattern.compile("<(?:\\w{1,20}:)?TiffData\\s([^<>]*+)>");

  private TiffAxes() {}

  /**
   * The shape may hold more than the pages do: a large stack can follow its first page undescribed.
   */
  static long[] shapeOf(List<TiffPage> pages, Notes notes) {
    TiffPage first = pages.get(0);
    String description = first.tags().description();
    long[] stack = pages.size() == 1 ? first.shape() : Shapes.prepend(pages.size(), first.shape());
    if (description.startsWith("ImageJ=")) {
      return imageJ(first, pages.size()).orElse(stack);
    }
    List<long[]> series =
        description.contains("<OME") || description.contains(":OME")
            ? ome(first)
            : pages.stream().flatMap(page -> shaped(page).stream()).toList();
    if (series.isEmpty()) {
      return stack;
    }
    long[] each = series.get(0);
    if (description.contains("\"truncated\": true")) {
      return each;
    }
    if (series.stream().allMatch(other -> Arrays.equals(other, each))
        && (double) Shapes.checkedSize(each) * series.size()
            == (double) Shapes.checkedSize(stack)) {
      if (series.size() == 1) {
        return each;
      }
      notes.chose("Its " + series.size() + " series form the first axis.");
      return Shapes.prepend(series.size(), each);
    }
    notes.guessed(
        "Its pages were read as one axis, since they are not the whole and ordered stack that its description names.");
    return stack;
  }

  private static Optional<long[]> shaped(TiffPage page) {
    Matcher shaped = SHAPED.matcher(page.tags().description());
    return shaped.find()
        ? Optional.of(
            Stream.of(shaped.group(1).split("[, ]+", -1))
                .filter(Numbers::isInteger)
                .mapToLong(Long::parseLong)
                .toArray())
        : Optional.empty();
  }

  private static Optional<long[]> imageJ(TiffPage first, int pages) {
    ToLongFunction<String> count =
        name -> number(first.tags().description(), "(?m)^" + name + "=", 1);
    long images = count.applyAsLong("images");
    long[] axes = Stream.of("frames", "slices", "channels").mapToLong(count).toArray();
    return images < pages
        ? Optional.empty()
        : Optional.of(
            around(Shapes.checkedSize(axes) == images ? axes : new long[] {images}, first));
  }

  /**
   * Returns each image's shape; that of one page if its planes lie in another order than its axes.
   */
  private static List<long[]> ome(TiffPage first) {
    String xml = first.tags().description();
    List<MatchResult> images = PIXELS.matcher(xml).results().toList();
    List<long[]> shapes = new ArrayList<>();
    long start = 0;
    for (int i = 0; i < images.size(); i++) {
      String attributes = images.get(i).group(1);
      Matcher order =
          Pattern.compile("DimensionOrder=.XY([ZCT])([ZCT])([ZCT])").matcher(attributes);
      List<String> axes =
          order.find() ? List.of(order.group(3), order.group(2), order.group(1)) : List.of();
      // A page's bands count as channels.
      long[] sizes =
          axes.stream()
              .mapToLong(
                  axis ->
                      Math.max(
                          1,
                          attribute(attributes, "Size" + axis, 1)
                              / (axis.equals("C") ? first.tags().get(TiffDirectory.BANDS, 1) : 1)))
              .toArray();
      long before = start;
      boolean ordered =
          PLANE
              .matcher(xml)
              .region(
                  images.get(i).end(),
                  i + 1 < images.size() ? images.get(i + 1).start() : xml.length())
              .results()
              .allMatch(
                  plane ->
                      attribute(plane.group(1), "IFD", 0)
                          == before + place(plane.group(1), axes, sizes));
      shapes.add(ordered ? around(sizes, first) : first.shape());
      start += Shapes.checkedSize(sizes);
    }
    return shapes;
  }

  private static long place(String plane, List<String> axes, long[] sizes) {
    long place = 0;
    for (int axis = 0; axis < sizes.length; axis++) {
      place = place * sizes[axis] + attribute(plane, "First" + axes.get(axis), 0);
    }
    return place;
  }

  private static long[] around(long[] outer, TiffPage page) {
    return LongStream.concat(
            Arrays.stream(outer).filter(size -> size > 1), Arrays.stream(page.shape()))
        .toArray();
  }

  private static long attribute(String attributes, String name, long otherwise) {
    return number(attributes, "\\b" + name + "=[\"']", otherwise);
  }

  private static long number(String text, String before, long otherwise) {
    Matcher field = Pattern.compile(before + "(\\d{1,9})").matcher(text);
    return field.find() ? Long.parseLong(field.group(1)) : otherwise;
  }
}
