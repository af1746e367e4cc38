package dev.modewise.internal.formats.input;

import dev.modewise.internal.npy.InputFiles;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.internal.util.Checks;
import dev.modewise.internal.util.Parallel;
import dev.modewise.tensor.Tensor;
import java.io.IOException;
import java.util.function.IntFunction;

/** Joins tensors of one shape, such as images or pages, along a new axis 0. */
public final class Stacks {
  /** Reads one of the tensors. */
  public interface Part {
    Tensor read(int index) throws IOException;
  }

  private Stacks() {}

  /** Decodes each part once, to memory or to a spill file, along a new axis 0. */
  public static Tensor stack(
      int count, Tensor first, long budget, int threads, IntFunction<String> nameOf, Part parts) {
    WritableStorage storage = Storages.forInput(first.elementType(), count * first.size(), budget);
    Parallel.run(
        threads,
        count,
        (worker, index) -> {
          try {
            Tensor part = index == 0 ? first : parts.read(index);
            Checks.require(
                part.toString().equals(first.toString()),
                nameOf.apply(index)
                    + " is "
                    + part
                    + ", but "
                    + nameOf.apply(0)
                    + " is "
                    + first
                    + "; all need one size, colour mode and depth.");
            Storages.copy(Tensors.storage(part), storage, index * first.size());
          } catch (IOException e) {
            throw InputFiles.damaged(nameOf.apply(index) + " does not decode");
          }
        });
    return Tensors.of(storage, Shapes.prepend(count, first.shape()));
  }
}
