package dev.modewise.decomposition;

import dev.modewise.internal.linalg.Shrinkage;
import dev.modewise.internal.model.OrthonormalModel;
import dev.modewise.tensor.Tensor;
import java.util.List;

/** An MPCA model with sparse factors, and perhaps sparse cores, fitted by {@link SparseMpca}. */
public final class SparseMpcaModel extends MpcaModel {
  private static final long serialVersionUID = 1L;

  /**
   * One density of a path.
   *
   * @param density the most non-zeros allowed in each factor, as a share
   * @param explainedVariance of the fit at that density
   * @param varianceKept that, over dense MPCA's with the same ranks
   */
  public record PathPoint(double density, double explainedVariance, double varianceKept) {}

  SparseMpcaModel(OrthonormalModel data) {
    super(data);
  }

  /** Returns the share of each factor's entries that is not zero. */
  public double[] factorDensities() {
    return data.factorDensities();
  }

  /** Returns the share of the training cores' entries that is not zero. */
  public double coreDensity() {
    return data.findings().coreDensity();
  }

  /**
   * Returns the size, in the data's units, up to which {@link #transform} sets a core entry to
   * zero; 0 if it does not threshold. Larger entries stay as they are, unless {@link
   * #shrinksCores}.
   */
  public double coreCutoff() {
    return data.coreShrinkage().cutoff();
  }

  /**
   * Returns whether {@link #transform} also shrinks the entries that it keeps, by the proximal map
   * of the core penalty. Only the paper's preset does.
   */
  public boolean shrinksCores() {
    return coreCutoff() > 0 && data.coreShrinkage().exponent() > 0;
  }

  /**
   * Returns a model with the same factors and training cores whose {@link #transform} only
   * projects.
   */
  public SparseMpcaModel withoutThreshold() {
    return new SparseMpcaModel(data.withCoreShrinkage(Shrinkage.NONE));
  }

  /**
   * Returns the outcome of each density of {@link SparseMpca#withDensityPath}, or an empty list.
   */
  public List<PathPoint> densityPath() {
    return data.findings().path().stream()
        .map(step -> new PathPoint(step.density(), step.explainedVariance(), step.varianceKept()))
        .toList();
  }

  /**
   * Returns a vector for each factor, with the share of the halves in which each row had a
   * non-zero. The list is empty without {@link SparseMpca#withStability}.
   */
  public List<Tensor> stability() {
    return data.findings().stability();
  }

  @Override
  public SparseMpcaModel withoutTrainingData() {
    return new SparseMpcaModel(data.withoutTrainingData());
  }
}
