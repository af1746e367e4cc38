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
 * between "this package" and "everyone", and whatever is public must be supported for good. An
 * estimator here is any class with the fields {@code method} and {@code run}.
 */
public final class Internals {
  private Internals() {}

  public static ModelContent<?> contentOf(Decomposition model) {
    return (ModelContent<?>) read(Decomposition.class, "content", model);
  }

  public static OrthonormalModel contentOf(Model model) {
    return (OrthonormalModel) contentOf((Decomposition) model);
  }

  public static FitRecord recordOf(Decomposition model) {
    return contentOf(model).fit();
  }

  public static MethodOptions<?> optionsOf(Object estimator) {
    return (MethodOptions<?>) read(ownerOf(estimator), "method", estimator);
  }

  public static RunOptions runOptionsOf(Object estimator) {
    return (RunOptions) read(ownerOf(estimator), "run", estimator);
  }

  private static Class<?> ownerOf(Object estimator) {
    return estimator instanceof Estimator ? Estimator.class : estimator.getClass();
  }

  public static Model modelOf(OrthonormalModel content) {
    return (Model) modelOf((ModelContent<?>) content);
  }

  public static Decomposition modelOf(ModelContent<?> content) {
    try {
      var factory = Decomposition.class.getDeclaredMethod("of", ModelContent.class);
      factory.setAccessible(true);
      return (Decomposition) factory.invoke(null, content);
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
