package dev.modewise.internal.access;

import dev.modewise.decomposition.Decomposition;
import dev.modewise.decomposition.Estimator;
import dev.modewise.decomposition.Model;
import dev.modewise.internal.fit.MethodOptions;
import dev.modewise.internal.fit.RunOptions;
import dev.modewise.internal.model.FitRecord;
import dev.modewise.internal.model.ModelContent;
import dev.modewise.internal.model.OrthonormalModel;
import java.lang.reflect.Field;

/**
 * Reaches the package-private parts of {@code dev.modewise.decomposition}. Java has no visibility
 * between "this package" and "everyone", and whatever is public must be supported for good.
 */
public final class Internals {
  private Internals() {}

  public static FitRecord recordOf(Decomposition model) {
    return ((ModelContent<?>) read(Decomposition.class, "content", model)).fit();
  }

  public static OrthonormalModel contentOf(Model model) {
    return (OrthonormalModel) read(Model.class, "data", model);
  }

  @SuppressWarnings("unchecked")
  public static MethodOptions<OrthonormalModel> optionsOf(Estimator<?, ?> estimator) {
    return (MethodOptions<OrthonormalModel>) read(Estimator.class, "method", estimator);
  }

  public static RunOptions runOptionsOf(Estimator<?, ?> estimator) {
    return (RunOptions) read(Estimator.class, "run", estimator);
  }

  public static Model modelOf(OrthonormalModel content) {
    try {
      var factory = Decomposition.class.getDeclaredMethod("of", ModelContent.class);
      factory.setAccessible(true);
      return (Model) factory.invoke(null, content);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError(e.getMessage(), e);
    }
  }

  private static Object read(Class<?> owner, String name, Object instance) {
    try {
      Field field = owner.getDeclaredField(name);
      field.setAccessible(true);
      return field.get(instance);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError(e.getMessage(), e);
    }
  }
}
