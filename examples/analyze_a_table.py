"""Does a table predict its response? The diabetes data of Efron et al. (2004)."""

from sklearn.datasets import load_diabetes

from crlasso import analyze

patients = load_diabetes(as_frame=True, scaled=False).frame
result = analyze(patients, "target", adjust=["age", "sex"])

print(result)  # the verdict, on what the other columns add to age and sex
print(result.tables["signals"][["signal", "feature", "probability"]])
print(result.model.predict(patients.head(3)))
