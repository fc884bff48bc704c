using Riok.Mapperly.Abstractions;
using Sojourn.Estimation;

namespace Sojourn.Messages;

/// <summary>
/// The translations that only copy fields of the same names, which Mapperly writes. The build fails if a target has a
/// field that nothing fills. A null leaves its field unset.
/// </summary>
[Mapper(AllowNullPropertyAssignment = false, RequiredMappingStrategy = RequiredMappingStrategy.Target)]
internal static partial class FieldByField
{
    [MapProperty(nameof(ValueEstimate.Estimate), nameof(V1.Estimate.Estimate_))]
    public static partial V1.Estimate ToMessage(this ValueEstimate value);

    [MapProperty(nameof(V1.EstimateEntry.Estimate), nameof(V1.Estimate.Estimate_))]
    public static partial V1.Estimate ToEstimate(this V1.EstimateEntry entry);

    public static partial V1.Heterogeneity ToMessage(this Heterogeneity found);

    public static partial V1.ArmCurves ToMessage(this ArmCurves arm);

    public static partial V1.TuningPoint ToMessage(this TuningPoint point);

    public static partial V1.ExpectedOutcome ToMessage(this ArmForecast arm);

    public static partial V1.TurningPoint ToMessage(this TurningWeight turn);

    public static partial V1.Assignment ToMessage(this AssignmentDiagnostics assignment);

    public static partial AssignmentDiagnostics ToDiagnostics(this V1.Assignment assignment);

    [MapProperty(nameof(CheckFailure.SuggestedModel), nameof(V1.FailedCheck.SuggestedCensoring))]
    [MapProperty(nameof(CheckFailure.SuggestedWeights), nameof(V1.FailedCheck.SuggestedCensoringWeights))]
    public static partial V1.FailedCheck ToMessage(this CheckFailure check);

    public static partial V1.Confounding ToMessage(this ConfoundingStrength strength);

    public static partial V1.TermRange ToMessage(this TermRange range);

    public static partial TermRange ToRange(this V1.TermRange range);

    public static partial V1.Covariate ToMessage(this Covariate covariate);

    public static partial Covariate ToCovariate(this V1.Covariate covariate);

    public static partial V1.Term ToMessage(this Term term);

    public static partial Term ToTerm(this V1.Term term);

    public static partial Models.Quadratic ToMessage(this QuadraticFunction function);

    public static partial QuadraticFunction ToFunction(this Models.Quadratic function);

    public static partial Models.TableSum ToMessage(this TableSum sum);

    public static partial TableSum ToFunction(this Models.TableSum sum);

    private static V1.Propensity ToMessage(Propensity model) => SettingMessages.Translate<V1.Propensity>(model);

    private static V1.Target ToMessage(TargetPopulation target) => SettingMessages.Translate<V1.Target>(target);

    private static V1.CheckKind ToMessage(Assumption kind) => SettingMessages.Translate<V1.CheckKind>(kind);

    private static V1.CensoringModel ToMessage(CensoringModel model) =>
        SettingMessages.Translate<V1.CensoringModel>(model);

    private static V1.CensoringWeights ToMessage(CensoringWeights weights) =>
        SettingMessages.Translate<V1.CensoringWeights>(weights);
}
