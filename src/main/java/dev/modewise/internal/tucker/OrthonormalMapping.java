package dev.modewise.internal.tucker;

import dev.modewise.InvalidInputException;
import dev.modewise.internal.contract.Machine;
import dev.modewise.internal.contract.Mapping;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.tensor.Tensor;
import org.jspecify.annotations.Nullable;

/** Takes data to the cores of a Tucker, MPCA or sparse MPCA model, and back. */
public final class OrthonormalMapping implements Mapping {
  private final OrthonormalModel model;
  private final long[] dataSizes;
  private final long[] codeSizes;

  public OrthonormalMapping(OrthonormalModel model) {
    this.model = model;
    dataSizes = model.withSizes(new long[model.dataShape().length], 0);
    codeSizes = model.withSizes(dataSizes, 1);
  }

  @Override
  public long[] dataSizes() {
    return dataSizes;
  }

  @Override
  public long[] codeSizes() {
    return codeSizes;
  }

  @Override
  public String codeName() {
    return "cores";
  }

  @Override
  public boolean takesLoneSamples() {
    return model.method().hasSamples();
  }

  @Override
  public Tensor transform(Tensor data, Machine machine) {
    return Projections.transform(machine.workspaceFor(data), model, data, model.coreShrinkage())
        .withLabels(ModelLabels.of(model, data.labels(), false));
  }

  @Override
  public Tensor transformObserved(Tensor data, @Nullable Tensor mask, Machine machine) {
    return transform(filled(data, mask, machine).withLabels(data.labels()), machine);
  }

  @Override
  public Tensor filled(Tensor data, @Nullable Tensor mask, Machine machine) {
    return Completion.of(machine.workspaceFor(data), model, data, mask);
  }

  @Override
  public Tensor reconstruct(Tensor cores, Machine machine) {
    return Projections.reconstruct(machine.workspaceFor(cores), model, cores)
        .withLabels(ModelLabels.of(model, cores.labels(), true));
  }

  @Override
  public Tensor reconstructTraining(Machine machine) {
    return reconstruct(trainingCores(model), machine);
  }

  /** Returns the training data's cores with their labels, or refuses a model that holds none. */
  public static Tensor trainingCores(OrthonormalModel model) {
    Tensor core = model.core();
    if (core == null) {
      throw new InvalidInputException(
          "This model holds no training cores, since they were dropped or stayed on Spark; get cores with transform.");
    }
    return core.withLabels(ModelLabels.of(model, model.labels(), false));
  }
}
