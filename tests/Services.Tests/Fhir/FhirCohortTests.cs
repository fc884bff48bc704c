using System.Text.Json.Nodes;
using static Sojourn.Testing.FhirResources;

namespace Sojourn.Services.Tests;

/// <summary>Who enters a cohort, in which arm, when, and with which baseline values.</summary>
public class FhirCohortTests(RunningServices services) : CohortTestBase(services)
{
    [Fact]
    public void Each_patient_is_counted_at_the_first_step_that_leaves_them_out()
    {
        JsonObject Start(string id, int day = 0) => Order($"start-{id}", id, "a", Day(day));
        JsonObject[][] records =
        [
            [.. Known("in"), Start("in"), Condition("old-bleed", "in", "bleed", Day(-31))],
            [.. Known("switches"), Start("switches"), Order("next", "switches", "b", Day(1))],
            [.. Known("bleeds-later"), Start("bleeds-later"), Condition("late-bleed", "bleeds-later", "bleed", Day(1))],
            [Start("stray")],
            [.. Known("untreated"), Order("other", "untreated", "c", Day(0))],
            [.. Known("undated"), Start("undated"), Order("sometime", "undated", "b", date: null)],
            [.. Known("both"), Start("both"), Procedure("same-day", "both", "operation", Day(0))],
            [.. Known("prevalent"), Start("prevalent"), Order("earlier", "prevalent", "b", Day(-1))],
            [Person("child").With("birthDate", "2002-01-02"), .. Known("child")[1..], Start("child")],
            [.. Known("late")[..2], Start("late"), Condition("after", "late", "disease", Day(1))],
            [.. Known("dated-back")[..2], Known("dated-back")[2].With("recordedDate", Day(9)), Start("dated-back")],
            [.. Known("bled"), Start("bled"), Condition("bleed", "bled", "bleed", Day(-30))],
            [.. Known("stroke"), Start("stroke"), Condition("stroke", "stroke", "stroke", "2015")],
            [.. Known("dead", died: Day(-1)), Start("dead")],
        ];

        var (report, trial) = Read([.. records.SelectMany(record => record)]);

        Assert.Equal(
            [
                ("No Patient resource", 1, 13),
                ("No treatment of any arm", 1, 12),
                ("The first treatment has no date, or was only reported later", 1, 11),
                ("Treatments of several arms on the first day", 1, 10),
                ("No Encounter 365 days or more before time zero", 1, 9),
                ("Age under 18, or unknown", 1, 8),
                ("Without the disease", 2, 6),
                ("With a recent bleed", 1, 5),
                ("An outcome by time zero, or death before it", 2, 3),
            ],
            report.Attrition.Select(step => (step.Reason, step.LeftOut, step.Remaining))
        );
        Assert.Equal(["bleeds-later", "in", "switches"], trial.PatientIds);
        Assert.Equal("A A A", Values(trial, "arm"));
    }

    [Fact]
    public void Follow_up_runs_from_the_first_treatment_to_the_last_encounter_or_death()
    {
        var stroke = Condition("s", "1", "stroke", Day(0)).With("recordedDate", Day(40));
        stroke.Remove("onsetDateTime");

        var (_, trial) = Read([
            .. Known("1"),
            Order("refill", "1", "a", Day(50)),
            Order("start", "1", "a", Day(10)),
            stroke,
            Encounter("last", "1", Day(110)),
            .. Known("2", died: Day(20)),
            Procedure("p", "2", "operation", Day(20)),
        ]);

        Assert.Equal(["1: well 0, stroke 30; 100", "2: well 0, death 0; 0"], Histories(trial));
        Assert.Equal(("A B", $"{Day(10)} {Day(20)}"), (Values(trial, "arm"), Values(trial, "enrolment_date")));
    }

    [Theory]
    [InlineData("MedicationRequest", "authoredOn", "stopped", "B")]
    [InlineData("MedicationRequest", "authoredOn", "cancelled", "A")]
    [InlineData("MedicationRequest", "authoredOn", "draft", "A")]
    [InlineData("MedicationRequest", "authoredOn", "entered-in-error", "A")]
    [InlineData("MedicationAdministration", "effectiveDateTime", "completed", "B")]
    [InlineData("MedicationAdministration", "effectiveDateTime", "not-done", "A")]
    [InlineData("MedicationDispense", "whenHandedOver", "completed", "B")]
    [InlineData("MedicationDispense", "whenHandedOver", "stopped", "A")]
    [InlineData("MedicationStatement", "effectiveDateTime", "active", "B")]
    [InlineData("MedicationStatement", "effectiveDateTime", "not-taken", "A")]
    public void Only_a_treatment_that_began_gives_the_arm(string type, string dateElement, string status, string arm)
    {
        var earlier = MedicationUse(type, "earlier", "1", "b", status).With(dateElement, Day(0));

        Assert.Equal(arm, ArmWith(earlier));
    }

    [Fact]
    public void A_proposal_a_prohibition_and_an_operation_that_was_not_done_give_no_arm()
    {
        Assert.Equal("A", ArmWith(Order("o", "1", "b", Day(0)).With("intent", "proposal")));
        Assert.Equal("A", ArmWith(Order("o", "1", "b", Day(0)).With("doNotPerform", true)));
        Assert.Equal("A", ArmWith(Procedure("p", "1", "operation", Day(0), "not-done")));
    }

    [Fact]
    public void A_treatment_that_was_only_reported_later_starts_no_follow_up()
    {
        JsonObject Statement() =>
            MedicationUse("MedicationStatement", "s", "1", "b", "active").With("dateAsserted", Day(90));

        Assert.Equal("A", ArmWith(Statement()));
        Expect.Refusal(
            () => ArmWith(Statement().With("effectiveDateTime", Day(0))),
            "Nobody enters the cohort",
            "1         0  The first treatment has no date, or was only reported later"
        );
    }

    [Fact]
    public void A_medication_is_found_by_reference_when_contained_and_by_its_ingredient()
    {
        var order = Order("o", "1", "Medication/m", Day(0));
        var containing = Order("o", "1", "#m", Day(0)).With("contained", new JsonArray(Medication("m", "b")));

        Assert.Equal("B", ArmWith(order, Medication("m", "b")));
        Assert.Equal("B", ArmWith(order, Medication("m", "brand", "b")));
        Assert.Equal("B", ArmWith(containing, Medication("m", "c")));
        Assert.Equal("A", ArmWith(order, Medication("m", "c")));
        Expect.Refusal(() => ArmWith(order), "unknown medication", "line 5");
        Expect.Refusal(
            () => ArmWith(order, Medication("m", "combination", "a", "b")),
            "1         0  Treatments of several"
        );
    }

    [Fact]
    public void A_partial_date_is_imputed_only_if_it_could_be_the_first()
    {
        Assert.Equal("A", ArmWith(Order("o", "1", "b", "2020-02")));
        Expect.Refusal(() => ArmWith(Order("o", "1", "b", "2020-01")), "partial date", "MedicationRequest");

        Mapping.PartialDates = "first";
        Assert.Equal("B", ArmWith(Order("o", "1", "b", "2020-01")));
        Mapping.PartialDates = "last";
        Assert.Equal("A", ArmWith(Order("o", "1", "b", "2020-01")));
    }

    [Theory]
    [InlineData("2020-01-01", "2019-12-31", "2 1")]
    [InlineData("2020-01-01", "2020-01-01", "1 0")]
    [InlineData("2020-01-01", "2020-01-01T08:00:00Z", "1 0")]
    [InlineData("2020-01-01T09:00:00Z", "2020-01-01", "1 0")]
    [InlineData("2020-01-01T09:00:00Z", "2020-01-01T10:00:00+02:00", "2 1")]
    [InlineData("2020-01-01T09:00:00Z", "2020-01-01T09:00:00Z", "1 0")]
    [InlineData("2020-01-01T09:00:00Z", "2020-01-01T10:00:00Z", "1 0")]
    public void Baseline_values_come_only_from_before_time_zero(string zero, string date, string values)
    {
        var (_, trial) = Read([
            .. Known("1"),
            Order("start", "1", "a", zero),
            Score("old", "1", Day(-9), 1),
            Score("new", "1", date, 2),
            Condition("frail", "1", "frail", date),
        ]);

        Assert.Equal(values, $"{Values(trial, "score")} {Values(trial, "frail")}");
    }

    [Fact]
    public void A_code_that_no_resource_has_is_reported()
    {
        var (report, _) = Read([.. Known("1"), Order("start", "1", "a", Day(0))]);

        var notice = Assert.Single(report.Notices, notice => notice.Kind is "unused code");
        Assert.Equal("No resource has the cohort's 'bleed', 'b', 'operation'.", notice.Message);
    }

    [Fact]
    public void A_cohort_that_cannot_be_used_is_refused_with_the_cause()
    {
        // Each fault is checked before those above it.
        (Action Spoil, string Cause)[] cases =
        [
            (() => Mapping.Cohort.Include[0].Conditions.Clear(), "'the disease' needs conditions"),
            (() => Mapping.Cohort.Arms[1].Medications.Add("a"), "in two arms"),
            (() => Mapping.Cohort.Arms.RemoveAt(1), "two or more arms"),
            (() => Mapping.Cohort.MaxAge = 17, "above its maxAge"),
            (() => Mapping.Cohort.WashoutDays = -1, "negative"),
            (() => Mapping.Baseline.Clear(), "needs baseline columns"),
            (() => Mapping.SubjectIdSystem = "", "subjectIdSystem or useResourceIds"),
        ];

        foreach (var (spoil, cause) in cases)
        {
            spoil();
            Expect.Refusal(() => Read(Known("1")), cause);
        }
    }

    /// <summary>The arm of a patient who is ordered drug A on day 10, and has these resources besides.</summary>
    private string ArmWith(params JsonObject[] others) =>
        Values(Read([.. Known("1"), Order("start", "1", "a", Day(10)), .. others]).Trial, "arm");
}
