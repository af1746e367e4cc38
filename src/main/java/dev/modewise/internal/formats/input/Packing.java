package dev.modewise.internal.formats.input;

import dev.modewise.internal.storage.Storage;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.ValueReader;
import dev.modewise.internal.storage.ValueWriter;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.internal.util.Text;
import dev.modewise.tensor.ElementType;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;

/**
 * How stored numbers stand for measurements: some mark a gap, and the rest are scaled and shifted.
 *
 * @param least stored numbers below this are missing, as are those above most
 */
public record Packing(
    double scale, double offset, List<Double> missing, double least, double most) {
  public static Packing of(double scale, double offset, List<Double> missing) {
    return new Packing(scale, offset, missing, Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY);
  }

  private boolean scales() {
    return scale != 1 || offset != 0;
  }

  private boolean isMissing(double stored) {
    for (double mark : missing) {
      if (stored == mark) {
        return true;
      }
    }
    return stored < least || stored > most;
  }

  public String describe(ElementType type) {
    return Text.lower(type)
        + (scales() ? ", times " + Text.number(scale, 6) + " plus " + Text.number(offset, 6) : "")
        + missing.stream()
            .map(mark -> ", " + Text.number(mark, 6) + " is missing")
            .collect(Collectors.joining())
        + (Double.isFinite(least) || Double.isFinite(most)
            ? ", missing outside its valid range"
            : "");
  }

  /** Returns the measurements; these are the stored numbers themselves if nothing changes them. */
  public Storage unpack(Storage stored, long budget) {
    if (!scales() && !hasGaps(stored)) {
      return stored;
    }
    boolean narrow =
        !scales() && (stored.type() == ElementType.FLOAT32 || stored.type().bytes() <= 2);
    WritableStorage result =
        Storages.forInput(
            narrow ? ElementType.FLOAT32 : ElementType.FLOAT64, stored.size(), budget);
    ValueWriter writer = new ValueWriter(result);
    for (long at = 0; at < stored.size(); at += ValueReader.RUN) {
      for (double value : run(stored, at)) {
        writer.add(isMissing(value) ? Double.NaN : value * scale + offset);
      }
    }
    writer.flush();
    return result;
  }

  /** Whether scaled values have a valid range that most of their first ones are outside. */
  public boolean isMostlyOutOfRange(Storage stored) {
    if (!scales()) {
      return false;
    }
    double[] values =
        Arrays.stream(run(stored, 0)).filter(value -> !missing.contains(value)).toArray();
    return 2 * Arrays.stream(values).filter(this::isMissing).count() > values.length;
  }

  private boolean hasGaps(Storage stored) {
    boolean possible = !missing.isEmpty() || Double.isFinite(least) || Double.isFinite(most);
    for (long at = 0; possible && at < stored.size(); at += ValueReader.RUN) {
      for (double value : run(stored, at)) {
        if (isMissing(value)) {
          return true;
        }
      }
    }
    return false;
  }

  private static double[] run(Storage stored, long at) {
    return ValueReader.read(stored, at, (int) Math.min(ValueReader.RUN, stored.size() - at));
  }
}
