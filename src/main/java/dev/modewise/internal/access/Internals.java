package dev.modewise.internal.access;

import static java.util.Objects.requireNonNull;

import dev.modewise.decomposition.Decomposer;
import dev.modewise.decomposition.Decomposition;
import dev.modewise.internal.contract.Fitted;
import dev.modewise.internal.fit.MethodOptions;
import dev.modewise.internal.fit.RunOptions;
import dev.modewise.internal.model.FitRecord;
import dev.modewise.internal.model.ModelContent;
import java.lang.invoke.MethodHandles;
import java.util.Map;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Reaches the hidden parts of {@code dev.modewise.decomposition}. Java has no visibility between
 * "this package" and "everyone", and whatever is public must be supported for good. So that package
 * hands over a {@link Door} as it is initialised.
 */
public final class Internals {
  /** What the package lets the library do beyond its public methods. */
  public interface Door {
    Fitted<?> fittedOf(Decomposition model);

    MethodOptions<?> optionsOf(Decomposer<?, ?> estimator);

    RunOptions runOptionsOf(Decomposer<?, ?> estimator);

    <M extends Decomposition> M modelOf(Decomposer<?, M> estimator, ModelContent<?> content);

    Map<String, IntFunction<Decomposer<?, ?>>> methods();
  }

  private static volatile @Nullable Door door;

  private Internals() {}

  /** Called once, as {@link Decomposition} is initialised. */
  public static void install(Door opened) {
    door = opened;
  }

  private static Door door() {
    if (door == null) {
      try {
        MethodHandles.lookup().ensureInitialized(Decomposition.class);
      } catch (IllegalAccessException e) {
        throw new LinkageError("Decomposition is public", e);
      }
    }
    return requireNonNull(door);
  }

  public static Fitted<?> fittedOf(Decomposition model) {
    return door().fittedOf(model);
  }

  public static ModelContent<?> contentOf(Decomposition model) {
    return fittedOf(model).content();
  }

  public static FitRecord recordOf(Decomposition model) {
    return contentOf(model).fit();
  }

  public static MethodOptions<?> optionsOf(Decomposer<?, ?> estimator) {
    return door().optionsOf(estimator);
  }

  public static RunOptions runOptionsOf(Decomposer<?, ?> estimator) {
    return door().runOptionsOf(estimator);
  }

  /** Returns the public model of what a fit with this estimator's options gave. */
  public static <M extends Decomposition> M modelOf(
      Decomposer<?, M> estimator, ModelContent<?> content) {
    return door().modelOf(estimator, content);
  }

  /**
   * Returns each registered method by its name, as the way from one rank to its default estimator.
   */
  public static Map<String, IntFunction<Decomposer<?, ?>>> methods() {
    return door().methods();
  }
}
