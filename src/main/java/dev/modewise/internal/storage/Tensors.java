package dev.modewise.internal.storage;

import static java.util.Objects.requireNonNull;

import dev.modewise.tensor.Tensor;
import java.lang.invoke.MethodHandles;
import org.jspecify.annotations.Nullable;

/** Opens a tensor's storage to the rest of the library without making it part of the public API. */
public final class Tensors {
  /** What {@link Tensor} lets the library do beyond its public methods. */
  public interface Door {
    Tensor create(Storage storage, long[] shape);

    Storage storageOf(Tensor tensor);

    Origin originOf(Tensor tensor);

    Tensor withOrigin(Tensor tensor, Origin origin);
  }

  private static volatile @Nullable Door door;

  private Tensors() {}

  /** Called once, as {@link Tensor} is initialised. */
  public static void install(Door opened) {
    door = opened;
  }

  public static Tensor of(Storage storage, long... shape) {
    if (door == null) {
      try {
        MethodHandles.lookup().ensureInitialized(Tensor.class);
      } catch (IllegalAccessException e) {
        throw new LinkageError("Tensor is public", e);
      }
    }
    return requireNonNull(door).create(storage, shape);
  }

  public static Storage storage(Tensor tensor) {
    return requireNonNull(door).storageOf(tensor);
  }

  public static Origin origin(Tensor tensor) {
    return requireNonNull(door).originOf(tensor);
  }

  /** Returns the same tensor with an origin, which only {@link Tensor#withLabels} passes on. */
  public static Tensor withOrigin(Tensor tensor, Origin origin) {
    return requireNonNull(door).withOrigin(tensor, origin);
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
