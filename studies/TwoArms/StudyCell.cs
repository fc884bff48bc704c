namespace Sojourn.Studies;

/// <summary>A kind of trial and a preference. All its procedures see the same trials.</summary>
internal sealed record StudyCell(
    string DesignName,
    TrialDesign Design,
    int Patients,
    double[] Weights,
    params Procedure[] Procedures
);
