package dev.modewise.internal.model;

import static java.util.Objects.requireNonNull;

import dev.modewise.decomposition.Estimator;
import dev.modewise.decomposition.Model;
import dev.modewise.internal.fit.FitOptions;
import java.lang.invoke.MethodHandles;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Opens models and estimators to the rest of the library without making their content part of the
 * public API.
 */
public final class Models {
  private static volatile @Nullable Function<ModelData, Model> factory;
  private static volatile @Nullable Function<Model, ModelData> accessor;

  private static volatile @Nullable Function<Estimator<?, ?>, FitOptions> optionsAccessor;

  private Models() {}

  /** Called once, as {@link Estimator} is initialised. */
  public static void installOptions(Function<Estimator<?, ?>, FitOptions> open) {
    optionsAccessor = open;
  }

  public static FitOptions options(Estimator<?, ?> estimator) {
    return requireNonNull(optionsAccessor).apply(estimator);
  }

  /** Called once, as {@link Model} is initialised. */
  public static void install(Function<ModelData, Model> create, Function<Model, ModelData> open) {
    accessor = open;
    factory = create;
  }

  public static Model of(ModelData data) {
    try {
      MethodHandles.lookup().ensureInitialized(Model.class);
    } catch (IllegalAccessException e) {
      throw new LinkageError("Model is public", e);
    }
    return requireNonNull(factory).apply(data);
  }

  public static ModelData data(Model model) {
    return requireNonNull(accessor).apply(model);
  }
}
