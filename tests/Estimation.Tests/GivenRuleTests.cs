using CsCheck;

namespace Sojourn.Estimation.Tests;

public class GivenRuleTests
{
    private static readonly string?[][] Kinds =
    [
        ["40", "male", "1", "2.5", "3a"],
        ["65", "female", "0", "4", "1"],
        ["70", "male", "0", null, "2"],
        [null, "female", "1", "3.5", "1"],
    ];

    private static readonly Cohort Cohort = FourKindsOfPatient();

    /// <summary>
    /// The result has a letter for each kind of patient: treated, control, or open for a missing value.
    /// </summary>
    [Theory]
    [InlineData("age < 65 and marker.1 > 2", "tcc?")]
    [InlineData("AGE<=65&marker.1>3", "ctc?")]
    [InlineData("age ≥ 65 or sex = male", "ttt?")]
    [InlineData("not (sex == 'male') || [prior therapy]", "ttct")]
    [InlineData("`prior therapy` != 1", "cttc")]
    [InlineData("50 < age < 68", "ctc?")]
    [InlineData("stage in (1, 3a) and sex <> \"female\"", "tccc")]
    [InlineData("0.1*age - marker.1^2/4 > 2.45", "ct??")]
    [InlineData("2*(age > 60) + (sex = male) >= 2", "ctt?")]
    [InlineData("-2^2 < -age/20 + 1e-1", "ttt?")]
    [InlineData("missing(age) or age > 66", "cctt")]
    [InlineData("sex = male or sex = female and age > 99", "tct?")]
    [InlineData("1", "tttt")]
    public void A_rule_is_read_as_people_write_it(string text, string expected)
    {
        var rule = GivenRule.Apply(text, Cohort)!;

        int KindOf(int patient) => int.Parse(Cohort.PatientId(patient)) % Kinds.Length;
        Assert.Equal(Cohort.PatientsIn(arm: null).Select(i => Arms.IndexOf(expected[KindOf(i)] == 't')), rule.Arms);
        Assert.Equal(16 * expected.Count('?'), rule.Undecided);
    }

    [Theory]
    [InlineData("agee < 65", "'agee' is neither a number nor a baseline column. Did you mean 'age'?")]
    [InlineData("sex = mael", "no patient has sex = 'mael'. Did you mean 'male'?")]
    [InlineData("sex > 1", "'sex' holds text")]
    [InlineData("age", "a number stands where a condition should")]
    [InlineData("age < 65 and", "it ends where a column or a value should follow")]
    [InlineData("(age < 65", "it ends where ')' should follow")]
    [InlineData("age < 2,5", "it has ','")]
    [InlineData("age < 65 marker.1 > 3", "it has 'marker.1'")]
    [InlineData("sex = 'male", "is not closed")]
    [InlineData("A = 1", "the arm column")]
    public void A_slip_is_refused_with_its_cause(string text, string cause) =>
        Assert.Contains(cause, Assert.Throws<InputException>(() => GivenRule.Apply(text, Cohort)).Message);

    [Fact]
    public void Any_text_gives_a_rule_or_a_refusal()
    {
        string[] pieces =
        [
            .. "age sex male ( ) not and or in , < = ! - ^ / 0 1e999 ' [ ] missing".Split(' '),
            " ",
            new('(', 500),
        ];
        Property.Holds(Gen.Int[0, pieces.Length - 1].Array[0, 9], 3000, chosen =>
        {
            var text = string.Join(' ', chosen.Select(piece => pieces[piece]));
            var failure = Record.Exception(() => GivenRule.Apply(text, Cohort));
            Assert.True(failure is null or InputException, $"{text}: {failure}");
        });
    }

    [Theory]
    [InlineData("'1' if age < 65 else '0'", "tccc", 1)]
    [InlineData("0 if sex = male else 1", "ctct", 0)]
    [InlineData("1 IF age > 66 ELSE 0 if marker.1 > 3 else 1", "tctc", 1)]
    [InlineData("1 if sex = male else 0 if marker.1 > 3 else 1", "tctc", 0)]
    [InlineData("'0'", "cccc", 0)]
    public void Of_a_list_of_cases_the_first_that_holds_gives_its_arm(string text, string expected, int undecidedKinds)
    {
        var rule = GivenRule.Apply(text, Cohort)!;

        int KindOf(int patient) => int.Parse(Cohort.PatientId(patient)) % Kinds.Length;
        Assert.Equal(Cohort.PatientsIn(arm: null).Select(i => Arms.IndexOf(expected[KindOf(i)] == 't')), rule.Arms);
        Assert.Equal(16 * undecidedKinds, rule.Undecided);
    }

    [Theory]
    [InlineData("1 if age < 65", "it ends where 'else' and another arm should follow")]
    [InlineData("1 if age < 65 else", "it ends where an arm should follow")]
    [InlineData("1 if age < 65 else 2", "'2' is not among the arms that are compared")]
    [InlineData("-1 if age < 65 else 1", "'-1' is not among the arms that are compared")]
    [InlineData("1 if age else 0", "a number stands where a condition should")]
    [InlineData("1 if age < 65 else 0 else 1", "it has 'else' where 'if' or the end should be")]
    public void A_list_of_cases_that_is_not_whole_is_refused(string text, string cause) =>
        Expect.Refusal(() => GivenRule.Apply(text, Cohort), cause);

    private static Cohort FourKindsOfPatient()
    {
        var builder = new TrialBuilder(
            [new("alive", false), new("dead", true)],
            ["age", "sex", "prior therapy", "marker.1", "stage", "A"]
        );
        for (var i = 0; i < 64; i++)
            builder.Add($"{i}", [new(0, 0), new(1 + i, 1)], 1 + i, [.. Kinds[i % Kinds.Length], $"{i / 32}"]);
        return builder.Build().Cohort(tau: 50);
    }
}
