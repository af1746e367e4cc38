package dev.modewise.internal.formats.image;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.formats.input.Notes;
import dev.modewise.internal.formats.text.Numbers;
import dev.modewise.internal.storage.Shapes;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;

/**
 * How the pages of a TIFF file form axes. ImageJ, OME and tifffile say so in the first page's
 * description, and others in {@link TiffVendors their own tags}.
 */
final class TiffAxes {
  private static final Pattern SHAPED =
      Pattern.compile("^(?:\\{.*?\"shape\": ?\\[|shape=\\()([\\d, ]{1,200})[])]", Pattern.DOTALL);
  private static final Pattern PIXELS = Pattern.compile("<(?:\\w{1,20}:)?Pixels\\s([^<>]*+)>");
  private static final Pattern PLANE = Pattern.compile("<(?:\\w{1,20}:)?TiffData\\s([^<>]*+)>");

  /**
   * A file's tensor.
   *
   * @param shape may hold more than the pages do: a large stack can follow its first page
   * @param pages in the tensor's order
   */
  @SuppressWarnings("ArrayRecordComponent")
  record Layout(long[] shape, List<TiffPage> pages) {}

  private final List<TiffPage> pages;
  private final TiffPage first;
  private final String description;
  private final Notes notes;

  private TiffAxes(List<TiffPage> pages, Notes notes) {
    this.pages = pages;
    this.notes = notes;
    first = pages.get(0);
    description = first.tags().description();
  }

  static Layout of(List<TiffPage> pages, TiffVendors vendors, Notes notes) throws IOException {
    TiffAxes axes = new TiffAxes(pages, notes);
    if (axes.description.contains("<OME") || axes.description.contains(":OME")) {
      return axes.ome();
    }
    List<long[]> planes = vendors.microManagerPlanes();
    if (!planes.isEmpty()) {
      return axes.indexed(planes);
    }
    if (axes.description.startsWith("ImageJ=")) {
      return axes.imageJ();
    }
    List<long[]> shapes = pages.stream().flatMap(page -> shaped(page).stream()).toList();
    if (!shapes.isEmpty()) {
      return axes.description.contains("\"truncated\": true")
          ? new Layout(shapes.get(0), pages)
          : axes.series(shapes, pages);
    }
    return vendors.axes().map(axes::described).orElseGet(axes::stack);
  }

  private Layout stack() {
    return new Layout(around(pages.size()), pages);
  }

  private Layout stackDespiteDescription() {
    notes.guessed(
        "Its pages were read as one axis, since they are not the whole stack that its description names.");
    return stack();
  }

  private Layout described(long[] outer) {
    boolean undescribedPlanes = first.tags().has(TiffVendors.METAMORPH_PLANES) && pages.size() == 1;
    return undescribedPlanes
        ? new Layout(around(outer), pages)
        : series(List.of(around(outer)), pages);
  }

  /** Several series of one shape get an axis in front. */
  private Layout series(List<long[]> shapes, List<TiffPage> ordered) {
    long[] each = shapes.get(0);
    if (!shapes.stream().allMatch(other -> Arrays.equals(other, each))
        || product(each) * shapes.size() != product(stack().shape())) {
      return stackDespiteDescription();
    }
    if (shapes.size() == 1) {
      return new Layout(each, ordered);
    }
    notes.chose("Its " + shapes.size() + " series form the first axis.");
    return new Layout(Shapes.prepend(shapes.size(), each), ordered);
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

  private Layout imageJ() {
    Matcher order = Pattern.compile("(?mi)^order=([czt])([czt])([czt])").matcher(description);
    List<String> axes =
        order.find()
            ? List.of(order.group(3), order.group(2), order.group(1))
            : List.of("t", "z", "c");
    Map<String, String> keys = Map.of("t", "frames", "z", "slices", "c", "channels");
    long bands = first.tags().get(TiffDirectory.BANDS, 1);
    // Bio-Formats counts a page's bands as channels.
    boolean bandsAreChannels =
        imageJ("channels") == bands && imageJ("frames") * imageJ("slices") == pages.size();
    long[] sizes =
        axes.stream()
            .map(axis -> requireNonNull(keys.get(axis.toLowerCase(Locale.ROOT))))
            .mapToLong(key -> bandsAreChannels && key.equals("channels") ? 1 : imageJ(key))
            .toArray();
    if (product(sizes) == pages.size() && pages.size() > 1) {
      return new Layout(around(sizes), pages);
    }
    long images = bandsAreChannels ? 1 : imageJ("images");
    return images < pages.size()
        ? stack()
        : new Layout(product(sizes) == (double) images ? around(sizes) : around(images), pages);
  }

  private long imageJ(String key) {
    return number(description, "(?m)^" + key + "=", 1);
  }

  /** Sorts pages by the indices that each has, if they fill a grid. */
  private Layout indexed(List<long[]> planes) {
    long[] sizes =
        IntStream.range(0, planes.get(0).length)
            .mapToLong(axis -> planes.stream().mapToLong(plane -> plane[axis]).distinct().count())
            .toArray();
    Map<long[], TiffPage> sorted = new TreeMap<>(Arrays::compare);
    for (int page = 0; page < pages.size(); page++) {
      sorted.put(planes.get(page), pages.get(page));
    }
    return sorted.size() == pages.size()
        ? series(List.of(around(sizes)), List.copyOf(sorted.values()))
        : stackDespiteDescription();
  }

  private Layout ome() {
    List<MatchResult> images = PIXELS.matcher(description).results().toList();
    List<long[]> shapes = new ArrayList<>();
    NavigableMap<Long, Long> pageOfPlane = new TreeMap<>();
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
      Matcher run =
          PLANE
              .matcher(description)
              .region(
                  images.get(i).end(),
                  i + 1 < images.size() ? images.get(i + 1).start() : description.length());
      while (run.find()) {
        pageOfPlane.put(
            start + place(run.group(1), axes, sizes), attribute(run.group(1), "IFD", 0));
      }
      shapes.add(around(sizes));
      start += Shapes.checkedSize(sizes);
    }
    // Each TiffData element starts a run of planes that lie on consecutive pages.
    pageOfPlane.putIfAbsent(0L, 0L);
    long[] order =
        LongStream.range(0, pages.size())
            .map(
                plane -> {
                  Map.Entry<Long, Long> run = requireNonNull(pageOfPlane.floorEntry(plane));
                  return run.getValue() + plane - run.getKey();
                })
            .filter(page -> page < pages.size())
            .distinct()
            .toArray();
    if (shapes.isEmpty()) {
      return stack();
    }
    return order.length < pages.size()
        ? stackDespiteDescription()
        : series(shapes, Arrays.stream(order).mapToObj(page -> pages.get((int) page)).toList());
  }

  private static long place(String plane, List<String> axes, long[] sizes) {
    long place = 0;
    for (int axis = 0; axis < sizes.length; axis++) {
      place = place * sizes[axis] + attribute(plane, "First" + axes.get(axis), 0);
    }
    return place;
  }

  /** Returns the shape of pages along these axes, of which those of size 1 are dropped. */
  private long[] around(long... outer) {
    return LongStream.concat(
            Arrays.stream(outer).filter(size -> size > 1), Arrays.stream(first.shape()))
        .toArray();
  }

  private static double product(long[] sizes) {
    return Arrays.stream(sizes).asDoubleStream().reduce(1, (a, b) -> a * b);
  }

  private static long attribute(String attributes, String name, long otherwise) {
    return number(attributes, "\\b" + name + "=[\"']", otherwise);
  }

  private static long number(String text, String before, long otherwise) {
    Matcher field = Pattern.compile(before + "(\\d{1,9})").matcher(text);
    return field.find() ? Long.parseLong(field.group(1)) : otherwise;
  }
}
