package dev.modewise.internal.pass;

import static java.util.Objects.requireNonNull;

import dev.modewise.internal.backend.DeviceArray;
import dev.modewise.internal.linalg.Shrinkage;
import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/** How cores follow from the projected data G and, for some kinds, from the stored cores C. */
public record CoreRule(Kind kind, double keep, Shrinkage shrinkage) implements Serializable {
  public static final CoreRule PLAIN = threshold(Shrinkage.NONE);
  public static final CoreRule CUBE = new CoreRule(Kind.CUBE, 0, Shrinkage.NONE);
  public static final CoreRule STORED = new CoreRule(Kind.STORED, 1, Shrinkage.NONE);

  /** The formula. */
  public enum Kind {
    /** shrink(G). */
    THRESHOLD,
    /** The cube of each entry of G. */
    CUBE,
    /** shrink(keep C + (1 - keep) G). */
    STEP,
    /** C as it is. */
    STORED
  }

  public static CoreRule threshold(Shrinkage shrinkage) {
    return new CoreRule(Kind.THRESHOLD, 0, shrinkage);
  }

  public static CoreRule step(double keep, Shrinkage shrinkage) {
    return new CoreRule(Kind.STEP, keep, shrinkage);
  }

  public boolean isPlain() {
    return kind == Kind.THRESHOLD && shrinkage.isNone();
  }

  boolean readsStored() {
    return kind == Kind.STEP || kind == Kind.STORED;
  }

  /** Returns the cores, which replace the stored ones if there are any. */
  DeviceArray apply(Lane lane, DeviceArray projected, @Nullable DeviceArray stored) {
    if (kind == Kind.STORED) {
      return requireNonNull(stored);
    }
    if (isPlain() && (stored == null || stored.equals(projected))) {
      return projected;
    }
    DeviceArray cores = stored != null ? stored : lane.scratch(Lane.Use.CORES, projected.length());
    if (kind == Kind.CUBE) {
      lane.kernels().cube(projected, cores);
    } else {
      lane.kernels()
          .combine(
              keep, kind == Kind.STEP ? cores : projected, 1 - keep, projected, shrinkage, cores);
    }
    return cores;
  }
}
