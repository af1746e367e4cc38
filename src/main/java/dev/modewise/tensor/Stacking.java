package dev.modewise.tensor;

import dev.modewise.Execution;
import dev.modewise.InvalidInputException;
import dev.modewise.internal.storage.Conversions;
import dev.modewise.internal.storage.Pixels;
import dev.modewise.internal.storage.Rearranged;
import dev.modewise.internal.storage.Shapes;
import dev.modewise.internal.storage.Storages;
import dev.modewise.internal.storage.Tensors;
import dev.modewise.internal.storage.WritableStorage;
import dev.modewise.internal.util.Checks;
import java.awt.image.BufferedImage;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;

/**
 * Copies a program's samples into one tensor, which is on disk if it outgrows the default budget.
 */
final class Stacking {
  private static final AxisLabels UNLABELLED = new AxisLabels("", List.of());

  private final long[] shape;
  private final WritableStorage storage;

  private Stacking(int count, Tensor first, ElementType type) {
    Tensors.storage(first).checkReadableWhole();
    shape = Shapes.prepend(count, first.shape());
    storage = Storages.forInput(type, Shapes.checkedSize(shape), Execution.defaults().memory());
  }

  static Tensor ofSamples(List<Tensor> given) {
    Checks.require(!given.isEmpty(), "There are no samples to stack; give at least one.");
    Tensor first = given.get(0);
    long budget = Execution.defaults().memory();
    List<Tensor> samples =
        given.stream().map(sample -> Rearranged.like(first.labels(), sample, budget)).toList();
    for (int index = 1; index < samples.size(); index++) {
      if (!Arrays.equals(samples.get(index).shape(), first.shape())) {
        throw unlike("Sample", index, samples.get(index), first, "shape");
      }
    }
    Stacking stack =
        new Stacking(
            samples.size(), first, shared(samples, Tensor::elementType, ElementType.FLOAT64));
    for (int index = 0; index < samples.size(); index++) {
      stack.set(index, samples.get(index));
    }
    return stack.toTensor().withLabels(sharedLabels(samples));
  }

  static Tensor ofImages(List<? extends BufferedImage> images) {
    Checks.require(!images.isEmpty(), "There are no images; give at least one.");
    Tensor first = Pixels.toTensor(images.get(0));
    Stacking stack = new Stacking(images.size(), first, first.elementType());
    for (int index = 0; index < images.size(); index++) {
      Tensor image = index == 0 ? first : Pixels.toTensor(images.get(index));
      if (!Arrays.equals(image.shape(), first.shape())
          || image.elementType() != first.elementType()) {
        throw unlike("Image", index, image, first, "size, colour mode and depth");
      }
      stack.set(index, image);
    }
    return stack.toTensor();
  }

  private void set(int index, Tensor sample) {
    Conversions.forEachRun(
        Tensors.storage(sample),
        storage.type(),
        (at, run) -> storage.write(index * sample.size() + at, run));
  }

  private Tensor toTensor() {
    return Tensors.of(storage, shape);
  }

  private static InvalidInputException unlike(
      String kind, int index, Tensor odd, Tensor first, String what) {
    return new InvalidInputException(
        kind
            + " "
            + index
            + " is "
            + odd
            + ", but the first is "
            + first
            + "; all need one "
            + what
            + ".");
  }

  private static List<AxisLabels> sharedLabels(List<Tensor> samples) {
    List<AxisLabels> labels = new ArrayList<>(List.of(UNLABELLED));
    for (int axis = 0; axis < samples.get(0).order(); axis++) {
      int own = axis;
      List<AxisLabels> each =
          samples.stream()
              .map(sample -> sample.labels().isEmpty() ? UNLABELLED : sample.labels().get(own))
              .toList();
      labels.add(
          new AxisLabels(
              shared(each, AxisLabels::name, ""), shared(each, AxisLabels::labels, List.of())));
    }
    return labels.stream().allMatch(UNLABELLED::equals) ? List.of() : labels;
  }

  /** Returns a property if all items agree on it. */
  private static <T, P> P shared(List<T> items, Function<T, P> property, P otherwise) {
    P first = property.apply(items.get(0));
    return items.stream().map(property).allMatch(first::equals) ? first : otherwise;
  }
}
