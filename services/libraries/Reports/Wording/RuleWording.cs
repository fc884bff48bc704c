namespace Sojourn.Reports;

/// <summary>A fitted rule in words: whom it gives which arm, and how it was fitted.</summary>
public sealed class RuleWording(Wording words, V1.Rule rule)
{
    /// <summary>The arm that the rule gives to all of the trial's patients; null if it tailors.</summary>
    public string? ArmForEveryone =>
        rule.TreatedShare switch
        {
            1 => words.Treated,
            0 => words.Control,
            _ => null,
        };

    /// <summary>The rule as an instruction, in one or two sentences.</summary>
    public string Instruction()
    {
        var share = $"That gives {words.Treated} to {Wording.Percent(rule.TreatedShare)} of the trial's patients.";
        if (rule.Tree is { Term: not "" } tree)
        {
            var conditions = TreeLeaf.AllOf(tree).Where(leaf => leaf.Treats).Select(leaf => leaf.Condition);
            return $"Give {words.Treated} if {string.Join(", or if ", conditions)}; otherwise {words.Control}. {share}";
        }

        var isConstant = !rule.HasSigma && rule.Coefficients.Values.All(slope => slope == 0);
        if (isConstant)
            return $"Give {ArmForEveryone} to everyone.";

        var condition = rule.HasSigma ? KernelCondition() : LinearCondition();
        if (ArmForEveryone is { } arm)
            return $"Give {arm} to everyone like the trial's patients. (In full: {words.Treated} if {condition}.)";
        return $"Give {words.Treated} if {condition}, and otherwise {words.Control}. {share}";
    }

    /// <summary>The method's name, with the penalty λ and the kernel's σ where the rule has them.</summary>
    public string Method()
    {
        if (words.ComparesArmsOnly)
            return "the better arm for everyone";
        var name = rule.Settings.Method.ToString().ToLowerInvariant();
        if (rule.Settings.Method == V1.Method.Augmented)
            name += $" ({rule.Settings.Form.ToString().ToLowerInvariant()})";
        if (rule.Tree is not null)
            return name;

        var sigma = rule.HasSigma ? $", σ = {Wording.Number(rule.Sigma)}" : "";
        return $"{name}, λ = {Wording.Number(rule.Lambda)}{sigma}{Tuning()}";
    }

    private string Tuning()
    {
        if (rule.Tuning.Count == 0)
            return "";
        return rule.Folds == words.Analysis.Patients ? ", tuned by leave-one-out" : $", tuned on {rule.Folds} folds";
    }

    private string KernelCondition()
    {
        var covariates = string.Join(", ", words.Analysis.Plan.Cohort.Covariates);
        return $"the Gaussian-kernel score of {covariates} is at least 0 (see sojourn recommend)";
    }

    /// <summary>Such as 1.2 - 0.03·age + 0.4·[sex=male] ≥ 0, where brackets mark the indicator of a level.</summary>
    private string LinearCondition()
    {
        var score = Wording.Number(rule.Intercept);
        foreach (var (term, coefficient) in rule.Coefficients)
        {
            if (coefficient == 0)
                continue;
            var sign = coefficient < 0 ? '-' : '+';
            var factor = term.Contains('=') ? $"[{term}]" : term;
            score += $" {sign} {Wording.Number(Math.Abs(coefficient))}·{factor}";
        }

        return $"{score} ≥ 0";
    }
}
