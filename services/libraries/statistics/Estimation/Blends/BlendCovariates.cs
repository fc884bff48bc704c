namespace Sojourn.Estimation;

/// <summary>Some patients' covariates in the forms that the models of a blend work on, with their folds.</summary>
/// <param name="Design">Patients × terms: Z, in the user's units.</param>
/// <param name="Weights">How precise each patient's score is, relative to the others'.</param>
internal sealed record BlendCovariates(
    RowMatrix Design,
    QuadraticBasis Basis,
    TermBins Bins,
    double[] Weights,
    Fold[] Folds,
    ulong Seed
);
