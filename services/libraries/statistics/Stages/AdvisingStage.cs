using Sojourn.Estimation;
using Sojourn.Messages;
using StoredRule = Sojourn.Messages.Chunked<Sojourn.V1.Rule, Sojourn.V1.RuleChunk>;

namespace Sojourn.Stages;

/// <summary>Stored rules, their verdicts and a new patient → advice.</summary>
/// <param name="verdicts">One for each rule. Without any, only the rules' own arms are given.</param>
public sealed class AdvisingStage(IReadOnlyList<StoredRule> rules, IReadOnlyList<V1.Advice?> verdicts)
{
    private readonly Adviser adviser = AdviceMessages.ReadAdviser(rules, verdicts);
    private readonly string[] ruleIds = [.. rules.Select(rule => rule.Summary.RuleId)];

    public V1.Recommendation[] Advise(V1.NewPatient patient)
    {
        try
        {
            var advice = adviser.Recommend(patient.ToRequest(adviser.States));
            return [.. advice.Select(each => each.ToMessage(patient.PatientId, adviser, ruleIds))];
        }
        catch (InputException fault) when (patient.PatientId is not "")
        {
            throw new InputException($"Patient {patient.PatientId}: {fault.Message}", patient.PatientId);
        }
    }
}
