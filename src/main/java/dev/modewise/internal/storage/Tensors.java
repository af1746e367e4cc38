package dev.modewise.internal.storage;

import static java.util.Objects.requireNonNull;

import dev.modewise.tensor.Tensor;
import java.lang.invoke.MethodHandles;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Opens a tensor's storage to the rest of the library without making it part of the public API. */
public final class Tensors {
  private static volatile @Nullable BiFunction<Storage, long[], Tensor> factory;
  private static volatile @Nullable Function<Tensor, Storage> accessor;

  private Tensors() {}

  /** Called once, as {@link Tensor} is initialised. */
  public static void install(
      BiFunction<Storage, long[], Tensor> create, Function<Tensor, Storage> open) {
    accessor = open;
    factory = create;
  }

  public static Tensor of(Storage storage, long... shape) {
    if (factory == null) {
      try {
        MethodHandles.lookup().ensureInitialized(Tensor.class);
      } catch (IllegalAccessException e) {
        throw new LinkageError("Tensor is public", e);
      }
    }
    return requireNonNull(factory).apply(storage, shape);
  }

  public static Storage storage(Tensor tensor) {
    return requireNonNull(accessor).apply(tensor);
  }

  /** Returns the tensor itself, or a copy if scattered reads from it would be slow. */
  public static Tensor withRandomAccess(Tensor tensor, long budget) {
    Storage storage = storage(tensor);
    return storage.randomAccess()
        ? tensor
        : of(
            Storages.copy(storage, Storages.forInput(storage.type(), storage.size(), budget)),
            tensor.shape());
  }
}
