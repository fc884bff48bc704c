namespace Sojourn.Estimation;

/// <summary>
/// The data or the settings cannot be analysed. The message names the cause and is meant for the user.
/// </summary>
public sealed class InputException : Exception
{
    /// <summary>Reports a fault, and the patient in whom it was first seen if there is one.</summary>
    public InputException(string message, string? patientId = null)
        : base(message) => PatientId = patientId;

    /// <summary>The patient whom the message names, if any.</summary>
    public string? PatientId { get; }
}
